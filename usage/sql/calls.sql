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

-- Calls are summed faster by an enum than by text.
CREATE TYPE jurisdiction AS ENUM ('interstate', 'intrastate', 'unknown');
-- `home` is the place of summary minutes that are stated to be intrastate.
CREATE MACRO jurisdiction_of(far_place, office_state) AS CASE
    WHEN far_place = '' THEN 'unknown'::jurisdiction
    WHEN far_place = office_state OR far_place = 'home' THEN 'intrastate'::jurisdiction
    ELSE 'interstate'::jurisdiction END;
