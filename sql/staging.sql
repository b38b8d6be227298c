-- The view `rejected` has a row for each record that the comparison of files sets aside.
CREATE OR REPLACE TEMP TABLE none_rejected (
    _part INTEGER, source_row INTEGER, asset_id VARCHAR, component VARCHAR,
    reason VARCHAR, _first BIGINT, detail VARCHAR
);
CREATE OR REPLACE TEMP VIEW rejected AS FROM none_rejected;
CREATE OR REPLACE TEMP MACRO file_name(part) AS getvariable('files')[part];
CREATE OR REPLACE TEMP MACRO origin(part, source_row) AS (part::BIGINT << 32) + source_row;
