-- Makes sense of the ways in which people and switches write a call's fields.
--
-- Each macro tries a cheap test for the clean spelling first: CASE and coalesce evaluate a branch only
-- for the rows that reach it, and a regular expression over every row costs as much as reading the file.
-- A macro's argument is copied wherever it is used, so `[... FOR x IN [value]][1]` names a value once.
-- Without that, planning the query takes longer than running it.

-- Like coalesce, but it does not copy a column that has no gaps. `first` must be a column.
CREATE MACRO or_else(first, second) AS CASE WHEN first IS NOT NULL THEN first ELSE second END;

CREATE MACRO bare(text) AS regexp_replace(text, '^[\s\x{a0}]*(?:="(.*)"|''?(.*?))[\s\x{a0}]*$', '\1\2');

-- Telephone numbers become ten digits, or + and digits if foreign. Anything else stays as a word.
CREATE MACRO is_shortened(text) AS regexp_full_match(text, '(?i)\s*\+?\d([.,]\d+e\+?|e\+)\d+\s*');
-- Drops a SIP address's wrapping, a spreadsheet's ".0", an extension, and punctuation.
CREATE MACRO dialed(text) AS regexp_replace(
    regexp_replace(
        lower(bare(text)),
        '^(?:.*<)?(?:sips?:)?(\+?\d+)[@;>].*$|^(\d{7,})[.,]0$|^(.{10,}?)\s*(?:x|ext\.?)\s*\d+$', '\1\2\3'),
    '^tel:|^sips?:|[\s\x{a0}(),./\-\x{2010}-\x{2015}]', '', 'g');
CREATE MACRO from_dialed(digits, home_area) AS CASE
    WHEN NOT regexp_full_match(digits, '\+?\d+') THEN ltrim(digits, '+')
    WHEN ltrim(digits, '+0') = '' THEN ''
    WHEN starts_with(digits, '011') THEN '+' || digits[4:]
    WHEN starts_with(digits, '+1') THEN CASE WHEN strlen(digits) = 12 THEN digits[3:] ELSE digits[2:] END
    WHEN starts_with(digits, '+') THEN digits
    WHEN strlen(digits) = 11 AND starts_with(digits, '1') THEN digits[2:]
    WHEN strlen(digits) = 7 THEN home_area || digits
    ELSE digits END;
CREATE MACRO is_ten_digits(text) AS regexp_full_match(text, '[2-9][0-9]{9}');
-- NULL if a spreadsheet ruined it.
CREATE MACRO phone_number(text, home_area) AS CASE
    WHEN text = '' OR is_ten_digits(text) THEN text
    WHEN regexp_full_match(text, '\+?1[2-9][0-9]{9}') THEN right(text, 10)
    WHEN is_shortened(text) THEN NULL
    ELSE [from_dialed(digits, home_area) FOR digits IN [dialed(text)]][1] END;
-- Drops the wrapping and parameters of a sip: or tel: address.
CREATE MACRO unwrapped(text) AS CASE WHEN NOT regexp_matches(text, '[@;<%:]') THEN text
    ELSE lower(bare(text))
        .regexp_replace('^(?:.*<)?\s*(?:sips?:|tel:)?([^@;>]*).*$', '\1')
        .replace('%2b', '+').replace('%23', '#').replace('%2a', '*').replace('%20', '') END;
-- An account code comes before a #, and other codes come after one. The number is the last part that could be one.
CREATE MACRO between_pounds(parts) AS coalesce(
    [part FOR part IN parts IF regexp_full_match(part, '(101\d{4})?((\+?1|0|91)?[2-9]\d{9}|(\+|011|00)\d{7,})')][-1],
    [part FOR part IN parts IF regexp_full_match(part, '(101\d{4})?[2-9]\d{6}')][-1]);
CREATE MACRO without_codes(digits) AS CASE WHEN NOT regexp_matches(digits, '[*#]') THEN digits
    ELSE coalesce(
        between_pounds(digits
            .regexp_replace('(^|#)(101\d{4})?(?:\*(?:67|82))+', '\1\2', 'g')
            .regexp_replace('\*[\d*]*', '', 'g').string_split('#')),
        digits) END;
-- Drops what a caller dials around a number: feature, account and carrier codes, and prefixes.
CREATE MACRO without_prefixes(digits) AS digits
    .regexp_replace('^101\d{4}(\+?\d{7,})$', '\1')
    .regexp_replace('^00([1-9]\d{6,})$', '011\1')
    .regexp_replace('^(?:0|91)([2-9]\d{9})$', '\1');
CREATE MACRO undialed(text) AS CASE WHEN is_shortened(text) THEN text
    ELSE [without_prefixes(without_codes(digits)) FOR digits IN [dialed(text)]][1] END;
-- These two are as `phone_number`, for text that may be an address, or may also hold dialed digits.
CREATE MACRO any_number(text, home_area) AS CASE
    WHEN text = '' OR is_ten_digits(text) THEN text
    WHEN regexp_full_match(text, '\+?1[2-9][0-9]{9}') THEN right(text, 10)
    ELSE [phone_number(number, home_area) FOR number IN [unwrapped(text)]][1] END;
CREATE MACRO called_number(text, is_dialed, home_area) AS CASE
    WHEN regexp_full_match(text, '(\+?1)?[2-9][0-9]{9}') THEN right(text, 10)
    ELSE [phone_number(number, home_area) FOR number IN
        [CASE WHEN is_dialed THEN undialed(address) ELSE address END FOR address IN [unwrapped(text)]]][1] END;
-- A number in the North American plan becomes an integer, which is far cheaper than text to store and compare.
CREATE MACRO ten_digits(tidy) AS CASE WHEN is_ten_digits(tidy) THEN tidy::BIGINT END;
CREATE MACRO quick_cast(text) AS CASE WHEN strlen(text) = 10 AND text > '2' THEN try_cast(text AS BIGINT) END;
-- The cast also takes 6.0387E+09, so a round number is left to the careful path.
CREATE MACRO is_sure(number) AS number IS NOT NULL AND number >= 2000000000 AND number % 100 <> 0;

-- Quantities. Three digits after a mark are thousands, unless that mark is the file's decimal mark.
CREATE MACRO pointed(text, decimal_comma) AS CASE
    WHEN regexp_full_match(text, '-?[1-9]\d{0,2}(\.\d{3})+,\d+')
        OR (decimal_comma AND regexp_full_match(text, '-?[1-9]\d{0,2}(\.\d{3})+|-?\d*,\d+'))
        THEN replace(replace(text, '.', ''), ',', '.')
    WHEN regexp_full_match(text, '-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?') THEN replace(text, ',', '')
    WHEN regexp_full_match(text, '[+-]?(\d+[.,]?\d*|[.,]\d+)') THEN replace(text, ',', '.')
    WHEN text = '' THEN '0' END;
CREATE MACRO quantity(text, decimal_comma) AS [
    try_cast(pointed(digits, decimal_comma) AS DECIMAL(18, 6))
    FOR digits IN [regexp_replace(bare(text), '[\s\x{a0}\x{202f}'']', '', 'g')]][1];
CREATE MACRO clock_seconds(parts) AS
    coalesce(parts[-3]::BIGINT, 0) * 3600 + parts[-2]::BIGINT * 60 + parts[-1]::DECIMAL(9, 6);
-- Zero if empty, and NULL if unreadable.
CREATE MACRO careful_tenths(text, decimal_comma) AS CASE
    WHEN text = '' THEN 0
    WHEN regexp_full_match(text, ' *(\d{1,3}:[0-5]\d|\d{1,4}):[0-5]\d(\.\d+)? *')
        THEN round(clock_seconds(string_split(text, ':')) * 10)::BIGINT
    ELSE round(quantity(text, decimal_comma)::DECIMAL(24, 6) * 10)::BIGINT END;

CREATE MACRO quick_tenths(text) AS CASE
    WHEN NOT contains(text, 'E') THEN (try_cast(text AS DECIMAL(12, 1)) * 10)::BIGINT END;
CREATE MACRO tenths_of(text, decimal_comma) AS coalesce(
    CASE WHEN NOT decimal_comma THEN quick_tenths(text) END, careful_tenths(text, decimal_comma));
CREATE MACRO tenths_of_units(text, decimal_comma, seconds_per_unit) AS CASE
    WHEN regexp_full_match(text, '\d{1,12}') THEN round(text::DECIMAL(12) * (seconds_per_unit) * 10)::BIGINT
    WHEN contains(text, ':') THEN tenths_of(text, decimal_comma)
    ELSE round(quantity(text, decimal_comma)::DECIMAL(38, 6) * (seconds_per_unit) * 10)::BIGINT END;

-- Times. One that names its offset becomes UTC; any other stays as the clock on the wall showed it.
CREATE MACRO strict_iso_time(text) AS try_strptime(text, ['%Y-%m-%d %H:%M:%S', '%Y-%m-%dT%H:%M:%S']);
-- The cast alone would drop an offset, and read 12:00 AM as noon.
CREATE MACRO iso_time(text) AS CASE
    WHEN strlen(text) <> 19 THEN NULL
    WHEN text LIKE '____-__-_____:__:__' THEN try_cast(text AS TIMESTAMP)
    WHEN NOT contains(text, '/') THEN strict_iso_time(text) END;
CREATE MACRO us_time(text) AS CASE
    WHEN text NOT LIKE '%/%/____ %' THEN NULL
    WHEN contains(text, '.') THEN try_strptime(text, '%m/%d/%Y %H:%M:%S.%f')
    ELSE try_strptime(text, ['%m/%d/%Y %I:%M:%S %p', '%m/%d/%Y %H:%M:%S', '%m/%d/%Y %I:%M %p', '%m/%d/%Y %H:%M']) END;
-- Times with a fraction of a second, and times that are only digits.
CREATE MACRO machine_time(text) AS CASE
    WHEN regexp_full_match(text, '\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d\.\d+') THEN try_cast(text AS TIMESTAMP)
    WHEN regexp_full_match(text, '(19|20)\d{12}(\.\d{1,6})?') THEN try_strptime(text, ['%Y%m%d%H%M%S.%f', '%Y%m%d%H%M%S']) END;
-- Seconds, milliseconds or microseconds since 1970.
CREATE MACRO epoch_time(text) AS CASE
    WHEN regexp_full_match(text, '1\d{9}(\d{3}|\d{6})?') THEN make_timestamp(rpad(text, 16, '0')::BIGINT)
    WHEN regexp_full_match(text, '1\d{9}\.\d+') THEN make_timestamp((text::DECIMAL(24, 6) * 1000000)::BIGINT) END;
CREATE MACRO zone_pattern() AS 'Z|UTC|GMT|(?:[AECMPH]|AK)[SD]T|CHST|SST|(?:UTC|GMT)?[+-](?:0\d|1[0-4])(?::?[0-5]\d)?';
CREATE MACRO clock_pattern() AS '\d?\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?(?: ?(?:' || zone_pattern() || ')\b)?';
-- Puts the date first, then the time of day, then any zone. A router marks an unsure clock with * or a period.
-- A date of six digits is YYMMDD.
CREATE MACRO date_first(text) AS upper(bare(text))
    .regexp_replace('\b(?:MON|TUES?|WED(?:NES)?|THU(?:RS?)?|FRI|SAT(?:UR)?|SUN)(?:DAY)?\b\.?,? *', '')
    .regexp_replace('^(\d+[/-]\w+[/-]\d+)[ :-](\d\d)[.:](\d\d)[.:](\d\d)', '\1 \2:\3:\4')
    .regexp_replace('^[*.]?(' || clock_pattern() || '),? +(.{6,})$', '\2 \1')
    .regexp_replace('^([A-Z]+ +\d?\d) +(' || clock_pattern() || ') +(\d{4})$', '\1 \3 \2')
    .regexp_replace('^(20(?:1[3-9]|[2-9]\d))(\d\d)(\d\d) ?(\d\d)(\d\d)$', '\1-\2-\3 \4:\5')
    .regexp_replace('^(\d{6}(?: ?\d{6}| \d\d:\d\d:\d\d))$', '20\1')
    .regexp_replace('^([3-6]\d{4}) 00:00:00$', '\1.0')
    .regexp_replace('^((?:19|20)\d\d)(\d\d)(\d\d)[T ]?(\d\d)(\d\d)(\d\d)', '\1-\2-\3 \4:\5:\6')
    .regexp_replace('(:\d\d:\d\d)(\d{3})\b', '\1.\2');
CREATE MACRO zone_suffix(text) AS regexp_extract(
    text, ':\d\d(?:[.,]\d+)?(?: ?[AP]M)? ?(' || zone_pattern() || ')\s*$', 1);
CREATE MACRO offset_minutes(suffix) AS CASE
    WHEN suffix = 'CHST' THEN 600
    WHEN suffix = 'SST' THEN -660
    WHEN suffix GLOB '*[SD]T'
        THEN 60 * (contains(suffix, 'D')::INTEGER - 3 - list_position(['A', 'E', 'C', 'M', 'P', 'AK', 'H'], suffix[:-3]))
    ELSE [hhmm // 100 * 60 + hhmm % 100 FOR hhmm IN [rpad(regexp_replace(suffix, '\D', '', 'g'), 4, '0')::INTEGER]][1]
        * CASE WHEN contains(suffix, '-') THEN -1 ELSE 1 END END;
-- Brings every time of day to the one shape 1:02:03.0 PM, so that the list below need only vary the date.
CREATE MACRO tidy_time(text) AS text
    .regexp_replace('[\s\x{a0}\x{202f}]+|, ', ' ', 'g').trim()
    .regexp_replace('(\d)T(\d)', '\1 \2')
    .regexp_replace(' ?([AP])\.?M\.?$', ' \1M')
    .regexp_replace('( \d?\d:\d\d)( [AP]M)?$', '\1:00\2')
    .regexp_replace('(:\d\d:\d\d)( [AP]M)?$', '\1.0\2')
    .regexp_replace('(:\d\d)[.,](\d{1,6})\d*', '\1.\2')
    .replace('-', '/');
CREATE MACRO wall_time(text) AS try_strptime(tidy_time(text), [
    '%m/%d/%y %H:%M:%S.%f', '%m/%d/%y %I:%M:%S.%f %p', '%m/%d/%Y %H:%M:%S.%f', '%m/%d/%Y %I:%M:%S.%f %p',
    '%Y/%m/%d %H:%M:%S.%f', '%Y/%m/%d %I:%M:%S.%f %p', '%Y.%m.%d %H:%M:%S.%f',
    '%d/%b/%y %H:%M:%S.%f', '%d/%b/%y %I:%M:%S.%f %p', '%d/%b/%Y %H:%M:%S.%f', '%d/%b/%Y %I:%M:%S.%f %p',
    '%d %b %Y %H:%M:%S.%f', '%d %b %Y %I:%M:%S.%f %p', '%d %B %Y %H:%M:%S.%f', '%d %B %Y %I:%M:%S.%f %p',
    '%b %d %Y %H:%M:%S.%f', '%b %d %Y %I:%M:%S.%f %p', '%B %d %Y %H:%M:%S.%f', '%B %d %Y %I:%M:%S.%f %p',
    '%Y%m%d%H%M%S', '%Y%m%d %H%M%S', '%Y%m%d %H:%M:%S.%f']);
-- `text` has been through `date_first`. A spreadsheet's serial day is good only to the second.
CREATE MACRO careful_time(text, suffix) AS CASE
    WHEN regexp_full_match(text, '[3-6]\d{4}[.,]\d{1,20}') THEN TIMESTAMP '1899-12-30'
        + to_seconds(round(replace(text, ',', '.')::DECIMAL(26, 20) * 86400)::BIGINT)
    ELSE wall_time(left(text, length(text) - length(suffix))) - to_minutes(offset_minutes(suffix)) END;
-- Switches write nothing, or zeros, for a time that never came.
CREATE MACRO is_no_time(text) AS regexp_full_match(text, '[\s0:./T-]*');
CREATE MACRO lacks_seconds(text) AS contains(text, ':') AND NOT regexp_matches(text, '\d:\d\d:\d');
-- Joins a date and a time of day from two columns. A spreadsheet gives a date a time of its own, at midnight.
CREATE MACRO date_and_time(day, clock) AS CASE
    WHEN strlen(day) = 10 AND strlen(clock) >= 8 THEN day || ' ' || clock
    -- A call that was never answered has its date, and no time.
    WHEN trim(clock) = '' AND regexp_full_match(trim(day), '(\d+[/-]\w+[/-]\d+|\d{6}|\d{8})( 0?0:00(:00)?)?') THEN ''
    ELSE trim(regexp_replace(trim(day), ' 0?0:00(:00)?$', '') || ' ' || trim(clock)) END;
CREATE MACRO leads_with_month(text) AS regexp_matches(text, '^\W*\d?\d[/-]\d');
CREATE MACRO is_day_first(text) AS regexp_matches(text, '^\W*(1[3-9]|2\d|3[01])[/-](0?[1-9]|1[0-2])[/-]\d\d');

-- Words and codes. The first two are NULL if unreadable.
CREATE MACRO direction_of(text) AS CASE
    WHEN regexp_full_match(text, '(?i)[\s\x{a0}]*o(rig(inating)?)?[\s\x{a0}]*') THEN 'originating'
    WHEN regexp_full_match(text, '(?i)[\s\x{a0}]*t(erm(inating)?)?[\s\x{a0}]*') THEN 'terminating' END;
CREATE MACRO yes_or_no(text) AS CASE
    WHEN text = 'no' OR text = '' THEN false
    WHEN text = 'yes' OR regexp_full_match(text, '(?i)[\s\x{a0}]*(yes|y|true|t|1)[\s\x{a0}]*') THEN true
    WHEN regexp_full_match(text, '(?i)[\s\x{a0}]*(no|n|false|f|0|)[\s\x{a0}]*') THEN false END;
CREATE MACRO unspaced(text) AS CASE WHEN contains(text, ' ') THEN trim(text) ELSE text END;
CREATE MACRO unpadded(text) AS regexp_replace(upper(bare(text)), '^0*(\d+)(\.0)?$', '\1');
-- Drops a spreadsheet's thousands separator from four digits. 5.000 stays, since it may mean 5.
CREATE MACRO ungrouped(code) AS regexp_replace(
    code, '^([1-9])(?:[,\s\x{a0}\x{202f}](\d{3})|\.([1-9]\d\d|0[1-9]\d|00[1-9]))$', '\1\2\3');
CREATE MACRO cic_of(text) AS [
    CASE WHEN code = '0' THEN '' WHEN regexp_full_match(code, '\d{1,4}') THEN lpad(code, 4, '0') ELSE code END
    FOR code IN [ungrouped(unpadded(text))]][1];
CREATE MACRO office_of(text) AS CASE WHEN trim(text) <> '' THEN upper(bare(text)) END;

-- For data calls. The first is NULL if unreadable.
CREATE MACRO receiver_pays(text) AS CASE
    WHEN lower(bare(text)) IN ('', 's', 'sender', 'caller', 'calling', 'originator') THEN false
    WHEN lower(bare(text)) IN ('r', 'receiver', 'called') THEN true END;
CREATE MACRO is_count(number, most) AS coalesce(number BETWEEN 0 AND most AND number = floor(number), false);
