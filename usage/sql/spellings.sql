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
    ELSE try_strptime(text, ['%m/%d/%Y %I:%M:%S %p', '%m/%d/%Y %H:%M:%S', '%m/%d/%Y %I:%M %p', '%m/%d/%Y %H:%M']) END;
CREATE MACRO zone_suffix(text) AS regexp_extract(
    upper(text),
    ':\d\d(?:[.,]\d+)?(?: ?[AP]M)? ?(Z|UTC|GMT|[ECMP][SD]T|(?:UTC|GMT)?[+-](?:0\d|1[0-4])(?::?[0-5]\d)?)\s*$', 1);
CREATE MACRO offset_minutes(suffix) AS CASE
    WHEN suffix GLOB '[ECMP][SD]T' THEN 60 * ((suffix[2] = 'D')::INTEGER - 4 - instr('ECMP', suffix[1]))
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
CREATE MACRO is_epoch(text) AS regexp_full_match(text, '1\d{9}(\.\d+)?');
CREATE MACRO careful_time(text, suffix) AS CASE
    WHEN is_epoch(text) THEN make_timestamp((text::DECIMAL(24, 6) * 1000000)::BIGINT)
    ELSE wall_time([left(t, length(t) - length(suffix)) FOR t IN [upper(bare(text))]][1])
        - to_minutes(offset_minutes(suffix)) END;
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
