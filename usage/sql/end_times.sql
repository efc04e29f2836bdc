-- A call's length from its end time. It needs calls.sql and spellings.sql.

CREATE MACRO time_of_day(text) AS
    try_strptime(tidy_time('1/1/2000 ' || upper(bare(text))), ['%m/%d/%Y %H:%M:%S.%f', '%m/%d/%Y %I:%M:%S.%f %p'])::TIME;
-- An end up to an hour before the start comes from a clock that was set back, not from a call of nearly a day.
CREATE MACRO next_time_of_day(after, clock) AS
    after::DATE + clock + to_days((after::DATE + clock < after - INTERVAL 1 HOUR)::INTEGER);
-- Clocks change on the hour. An end that the clock showed twice is the first, unless that precedes the start.
CREATE MACRO instant_in(clock, in_utc, zone) AS CASE WHEN in_utc THEN clock::TIMESTAMPTZ ELSE instant_of(clock, zone) END;
CREATE MACRO microseconds_between(first, first_in_utc, last, last_in_utc, zone) AS CASE
    WHEN first_in_utc = last_in_utc
        AND (first_in_utc OR (last >= first AND date_trunc('hour', first) = date_trunc('hour', last)))
        THEN epoch_us(last) - epoch_us(first)
    WHEN last < first AND NOT last_in_utc AND NOT first_in_utc
        THEN epoch_us(timezone(zone, last)) - epoch_us(instant_of(first, zone))
    ELSE epoch_us(instant_in(last, last_in_utc, zone)) - epoch_us(instant_in(first, first_in_utc, zone)) END;
