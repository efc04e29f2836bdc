-- What a stored call means, given its office's state and time zone.

-- A wall time that occurs twice in the fall is the first. DuckDB would pick the second.
CREATE MACRO earlier_if_same(instant, wall, zone) AS CASE
    WHEN timezone(zone, instant - INTERVAL 60 MINUTE) = wall THEN instant - INTERVAL 60 MINUTE ELSE instant END;
CREATE MACRO instant_of(wall, zone) AS earlier_if_same(timezone(zone, wall), wall, zone);

-- A call with no zone of its own is in its company's.
CREATE MACRO local_time(start, zone, office_zone) AS CASE
    WHEN zone = '' OR zone = office_zone OR office_zone IS NULL THEN start
    WHEN zone = 'UTC' THEN timezone(office_zone, start::TIMESTAMPTZ)
    ELSE timezone(office_zone, instant_of(start, zone)) END;

-- The time zone of a data call's company. `describe_offices` replaces it where there are data calls.
CREATE MACRO circuit_zone(circuit) AS NULL::VARCHAR;

-- Calls are summed faster by an enum than by text.
CREATE TYPE jurisdiction AS ENUM ('interstate', 'intrastate', 'unknown');
-- `home` is the place of summary minutes that are stated to be intrastate.
CREATE MACRO jurisdiction_of(far_place, office_state) AS CASE
    WHEN far_place = '' THEN 'unknown'::jurisdiction
    WHEN far_place = office_state OR far_place = 'home' THEN 'intrastate'::jurisdiction
    ELSE 'interstate'::jurisdiction END;

-- How many units of this size a count takes, with any part of one as a whole.
CREATE MACRO parts_of(count, size) AS (count + size - 1) // size;
-- As much of a data call's number as its price can depend on. usage/data_sums.py names the two words.
CREATE MACRO prefix_of(called, other_called, intercom) AS CASE
    WHEN intercom OR regexp_full_match(other_called, '\d{1,6}') THEN 'intercom'
    WHEN called IS NOT NULL THEN (called // 10000)::VARCHAR
    WHEN regexp_full_match(other_called, '\d{7}') THEN other_called[:3]
    WHEN other_called = 'pvc' THEN 'pvc' ELSE '' END;
