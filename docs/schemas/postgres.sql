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

-- A session that moves has a leg on each node, with a session_id of its own. A leg that came by a node change goes on
-- from the subscriber's previous one with that NSAPI and address, unless that had ended or has another charging id.
-- The nodes' clocks may differ by 5 s, so a first leg that moved on is sorted that much earlier.
CREATE VIEW sgsn_sessions AS
WITH legs AS (
  SELECT imsi, session_id, min(node) AS node, min(apn) AS apn, min(nsapi) AS nsapi,
    min(coalesce(ipv4, ipv6)) AS address, nullif(max(charging_id), 0) AS charging_id,
    min(time - duration * interval '1 second') AS started_at,
    max(time) FILTER (WHERE event = 'pdp-free') AS ended_at,
    bool_or(event = 'pdp-act' AND cause IS NOT DISTINCT FROM 'node-change') AS arrived,
    bool_or(event <> 'pdp-act' AND cause IS NOT DISTINCT FROM 'node-change') AS moved_on,
    sum(delta_duration) AS seconds, sum(delta_in) AS bytes_up, sum(delta_out) AS bytes_down
  FROM sgsn_cdrs
  WHERE session_id IS NOT NULL AND coalesce(cause, '') NOT IN ('activation-failed', 'move-failed')
  GROUP BY imsi, session_id
), linked AS (
  SELECT *, row_number() OVER by_start AS place,
    arrived AND coalesce(lag(charging_id) OVER by_start = charging_id, true)
      AND coalesce(lag(moved_on) OVER by_start
        OR lag(ended_at) OVER by_start + interval '5 seconds' > started_at, true) AS goes_on
  FROM legs
  WINDOW by_start AS (PARTITION BY imsi, nsapi, address
    ORDER BY started_at - (moved_on AND NOT arrived)::integer * interval '5 seconds', session_id)
), numbered AS (
  SELECT *, count(*) FILTER (WHERE NOT goes_on) OVER (PARTITION BY imsi, nsapi, address ORDER BY place) AS session
  FROM linked
)
SELECT imsi, min(apn) AS apn, address, max(charging_id) AS charging_id,
  array_agg(session_id ORDER BY place) AS session_ids, array_agg(node ORDER BY place) AS nodes,
  min(started_at) AS started_at, max(ended_at) FILTER (WHERE NOT moved_on) AS ended_at,
  sum(seconds) AS seconds, sum(bytes_up) AS bytes_up, sum(bytes_down) AS bytes_down
FROM numbered
GROUP BY imsi, nsapi, address, session;
