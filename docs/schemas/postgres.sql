-- The table and the views of 'cdr postgres'. See docs/postgres.md.
CREATE TABLE sgsn_cdrs (
  id text COLLATE "C" PRIMARY KEY,
  node text NOT NULL,
  seq bigint NOT NULL,
  journal text,
  number bigint,
  time timestamptz NOT NULL,
  event text NOT NULL,
  imsi text,
  imei text,
  msisdn text,
  hlr text,
  cell_id bigint,
  lac bigint,
  mcc text,
  mnc text,
  rac integer,
  access text,
  roaming boolean,
  session_id text,
  record_number bigint,
  charging_id bigint,
  ggsn_addr text,
  sgsn_addr text,
  apn text,
  pdp_type text,
  ipv4 text,
  ipv6 text,
  nsapi integer,
  qos text,
  charging_characteristics integer,
  cause text,
  duration bigint,
  vol_in bigint,
  vol_out bigint,
  delta_duration bigint,
  delta_in bigint,
  delta_out bigint,
  other_fields jsonb
);
COMMENT ON TABLE sgsn_cdrs IS 'event-sgsn schema 1';
CREATE INDEX sgsn_cdrs_imsi ON sgsn_cdrs (imsi);

-- A record tells of the time before it, so one that was cut at midnight belongs to the day before.
-- A record of an earlier release has no increments. Of those, only a session's last one counts, with its totals:
-- a session that outlived the upgrade has all of its usage so far in its first record with increments.
CREATE VIEW sgsn_usage AS
SELECT id, node, imsi, apn, session_id, access, roaming,
  time - interval '1 microsecond' AS used_at,
  coalesce(delta_duration, duration) AS seconds,
  coalesce(delta_in, vol_in) AS bytes_up,
  coalesce(delta_out, vol_out) AS bytes_down
FROM sgsn_cdrs
WHERE delta_duration <> 0 OR delta_in <> 0 OR delta_out <> 0
  OR (delta_in IS NULL AND event = 'pdp-free' AND (duration <> 0 OR vol_in <> 0 OR vol_out <> 0));

CREATE VIEW sgsn_daily_usage AS
SELECT imsi, (used_at AT TIME ZONE 'UTC')::date AS day,
  sum(seconds) AS seconds, sum(bytes_up) AS bytes_up, sum(bytes_down) AS bytes_down
FROM sgsn_usage
GROUP BY 1, 2;
