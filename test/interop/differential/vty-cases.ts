/** What is typed into both SGSNs. A line that a program refuses is as much a case as one that it takes. */

/** The phone that is online, with one PDP context. */
export const IMSI = '001010000000001';
/** Neither SGSN knows this one at first. */
const OTHER = '001010000000002';
const THIRD = '001010000000003';
const TRIPLET = `sres 01020304 rand ${'0a'.repeat(16)} kc ${'0b'.repeat(8)}`;

const lines = (text: string) => text.trim().split(/\s*[\n;]\s*/);

/** These only read, and are given in the view node, in the enable node, and again once the phone has gone. */
export const SHOW_SUBSCRIBERS = lines(`
  show sgsn; show subscriber cache; show pdp-context all; show llc; show sndcp
  show mm-context all; show mm-context all pdp
  show mm-context imsi ${IMSI}; show mm-context imsi ${IMSI} pdp; show mm-context imsi ${OTHER}; show mm-context imsi x
`);

export const SHOW_LINKS = lines(`
  show ns; show ns binds; show ns binds stats; show ns entities; show ns entities stats; show ns persistent
  show ns nsei 101; show ns nsei 101 stats; show ns nsei 9; show ns nsvc 101; show ns nsvc 101 stats; show ns nsvc 9
  show ns nsei 3; show ns nsei 4
  show bssgp; show bssgp stats; show bssgp nsei 101; show bssgp nsei 101 stats; show bssgp nsei 9
`);

export const SHOW_CS7 = lines(`
  show cs7 config; show cs7 m3ua; show cs7 sua 1
  show cs7 instance 0 users; show cs7 instance 0 asp; show cs7 instance 0 route
  show cs7 instance 0 as all; show cs7 instance 0 as active; show cs7 instance 0 as m3ua; show cs7 instance 0 as sua
  show cs7 instance 0 sccp addressbook; show cs7 instance 0 sccp users; show cs7 instance 0 sccp connections
  show cs7 instance 0 sccp timers; show cs7 instance 0 sccp ssn 142; show cs7 instance 0 sccp ssn 7
  show cs7 instance 9 users; show cs7 instance 9 asp; show cs7 instance 9 route; show cs7 instance 9 as all
  show cs7 instance 9 sccp addressbook; show cs7 instance 9 sccp users; show cs7 instance 9 sccp connections
  show cs7 instance 9 sccp timers; show cs7 instance 9 sccp ssn 142
`);

const LOG_SETTINGS = `
  logging filter all 0; logging color 0; logging timestamp 1; logging print extended-timestamp 1
  logging print thread-id 0; logging print category 1; logging print category-hex 0; logging print level 1
  logging print file 0; logging print file basename last
  logging level set-all notice; logging level mm debug; logging level force-all error; no logging level force-all
`;
const LOG_FILTERS = `
  logging filter nse nsei 101; logging filter nse nsei 9; logging filter nsvc nsvci 101; logging filter nsvc nsvci 9
  logging filter bvc nsei 101 bvci 2; logging filter bvc nsei 9 bvci 9
`;

export const GENERAL = lines(`
  help; list; list with-flags; who; show pid; show uptime; show version
  show online-help; show vty-attributes; show vty-attributes library; show alarms; show cpu-sched threads
  show talloc-context application brief; show talloc-context all 1 tree 0x1; show talloc-context all 1 filter x
  show asciidoc counters
  terminal no length; terminal length 0; terminal length 513; echo a b
  show timer; show timer T3312; show timer 3314; show timer X1001; show timer T1; show timer x
  show stats; show stats skip-zero; show stats level global; show stats level peer; show stats level subscriber
  show rate-counters; show rate-counters skip-zero
  show; show mm-context; sh sg; s; nonsense
  logging disable; show logging vty; logging set-log-mask DMM; ${LOG_SETTINGS} ${LOG_FILTERS}
  logging enable; logging enable; ${LOG_SETTINGS} ${LOG_FILTERS}
  logging set-log-mask DMM,3; logging level set-all notice; logging level mm debug; logging level x debug
  show logging vty; logging disable; logp mm debug a message; logp mm loud a message
`);

export const VIEW_ONLY = lines(
  `configure terminal; page imsi ${IMSI}; bssgp bvc nsei 9 bvci 9 reset; show running-config`,
);

const update = (imsi: string, text: string) =>
  lines(text).map((line) => `update-subscriber imsi ${imsi} ${line}`);

export const ENABLED = [
  ...lines(`
    enable; disable; enable expert-mode; terminal monitor; terminal no monitor; stats report
    page imsi ${IMSI}; page imsi ${OTHER}; show startup-config; show running-config; write terminal
    write file; write memory; write; copy running-config startup-config
    write file saved.cfg; write file /nonexistent/saved.cfg
  `),
  ...update(OTHER, `destroy; cancel update-procedure; update-auth-info; update-location-result ok`),
  ...update(THIRD, `insert auth-triplet 1 ${TRIPLET}; destroy`),
  ...update(OTHER, `create; create; insert auth-triplet 1 ${TRIPLET}`),
  ...update(
    OTHER,
    `insert auth-triplet 2 ${TRIPLET.replace('01020304', 'x')}; insert auth-triplet 6 ${TRIPLET}`,
  ),
  ...update(
    OTHER,
    `insert auth-triplet 2 ${TRIPLET.replace('0a', 'x')}; insert auth-triplet 2 ${TRIPLET.replace('0b', 'x')}`,
  ),
  'show subscriber cache',
  ...update(OTHER, `update-auth-info; update-location-result ok; update-location-result system-failure`),
  ...update(OTHER, `destroy; destroy`),
  ...update(THIRD, `create; cancel subscription-withdraw`),
];

/** These end the phone's session, or the BSS's link. */
export const DISRUPTIVE = lines(`
  stats reset; reset sgsn state
  bssgp bvc nsei 9 bvci 9 reset; bssgp bvc nsei 101 bvci 99 reset; bssgp bvc nsei 101 bvci 2 reset
  nsvc 9 block; nsvc 9 unblock; nsvc 9 reset; nsvc 101 unblock; nsvc 101 block; nsvc 101 reset
  nsvc nsei 9 force-unconfigured; nsvc nsei 101 force-unconfigured
`);

/** Each starts in the node `config`. Every address is on loopback. */
export const CONFIGURATION = [
  `hostname Other; no hostname; hostname 1st; no hostname; hostname OsmoSGSN
   password a; password 8 a; enable password a; enable password 8 a; no enable password
   banner motd default; banner motd file a; no banner motd; service terminal-length 0; no service terminal-length
   service advanced-vty; no service advanced-vty; stats interval 5; stats-tcp interval 0; stats-tcp batch-size 5
   no log file a.log; no log alarms; no log syslog; no log systemd-journal; no log gsmtap 127.0.0.9
   no stats reporter statsd a; no stats reporter log a; help; end`,
  `log stderr; ${LOG_SETTINGS} logging filter nse nsei 3; logging filter nsvc nsvci 3; logging filter bvc nsei 9 bvci 9
   logging level x debug; exit; no log stderr; no log stderr`,
  `log file a.log; exit; no log file a.log; log file /nonexistent/a.log`,
  `log alarms 10; exit; no log alarms; log gsmtap 127.0.0.9; logging filter all 0; exit; no log gsmtap 127.0.0.9`,
  `log syslog daemon; exit; log syslog local 3; exit; no log syslog; log syslog local 8`,
  `log systemd-journal`,
  `no log systemd-journal`,
  `stats reporter statsd a; local-ip 127.0.0.1; local-ip x; no local-ip; remote-ip x; remote-ip 127.0.0.9; remote-port 8125
   mtu 1000; mtu 99; no mtu; prefix a; no prefix; level peer; flush-period 1; enable; disable; exit; no stats reporter statsd a`,
  `stats reporter log a; remote-ip 127.0.0.9; mtu 1000; exit; no stats reporter log a`,
  `line vty; login; no login; bind 127.0.0.1; bind 127.0.0.1 4245; bind x; exit; ctrl; bind 127.0.0.1; exit; bssgp`,
  `cpu-sched; policy rr 33; cpu-affinity 1x 0x1; cpu-affinity self x; cpu-affinity self 0xffffffff delay`,
  `ns; timer tns-test 30; timer tsns-prov 3; timer x 3; no nse 9; no bind x; ip-sns-default bind x; no ip-sns-default bind x
   ip-sns-default bind local; no ip-sns-default bind local; no ip-sns-default bind local`,
  `ns; bind udp b; listen 127.0.0.1 23000; listen 127.0.0.1 23010; no listen; listen 127.0.0.1 23010
   dscp 46; dscp 64; no dscp; socket-priority 3; ip-sns signalling-weight 2 data-weight 2
   accept-ipaccess; no accept-ipaccess; accept-dynamic-ip-sns; no accept-dynamic-ip-sns; fr a fr; no fr a`,
  `ns; nse 7; nsvc udp x 127.0.0.9 23000; nsvc udp b 127.0.0.9 23000; no nsvc udp b 127.0.0.9 23000
   no nsvc udp b 127.0.0.9 23000; no nsvc udp x 127.0.0.9 23000
   nsvc udp b 127.0.0.9 23001 signalling-weight 1 data-weight 1; nsvc ipa b 127.0.0.9 23002 nsvci 7; exit; no nse 7`,
  `ns; nse 8; nsvc ipa x 127.0.0.9 23002 nsvci 8; nsvc ipa b 127.0.0.9 23002 nsvci 8; nsvc udp b 127.0.0.9 23003
   no nsvc ipa b 127.0.0.9 23002 nsvci 8; no nsvc ipa b 127.0.0.9 23002 nsvci 8
   nsvc ipa b 127.0.0.9 23002 nsvci 8; no nsvc nsvci 8; no nsvc nsvci 8
   nsvc fr a dlci 16 nsvci 8; no nsvc fr a dlci 16; exit; no nse 8`,
  `ns; nse 6; ip-sns-bind x; ip-sns-bind b; ip-sns-bind b; no ip-sns-bind b; no ip-sns-bind b; no ip-sns-bind x
   ip-sns-remote 127.0.0.9 23004; ip-sns-remote 127.0.0.9 23004; no ip-sns-remote 127.0.0.9 23004
   no ip-sns-remote 127.0.0.9 23004; exit; no nse 6; nse 5 ip-sns-role-sgsn; exit; no nse 5; no bind b`,
  `ns; bind fr c`,
  `cs7 instance 1; description a b; network-indicator national; point-code 0.1.2; point-code x
   point-code format 3 8 3; point-code format default; point-code delimiter default; sccp-timer ias 60
   xua rkm routing-key-allocation static-only; no asp x; no as x; no sccp-address x`,
  `cs7 instance 1; asp a 2905 0 m3ua; description a; remote-ip 127.0.0.9; local-ip 127.0.0.1; role asp; sctp-role client
   qos-class 184; qos-class 256; quirk no_notify; no quirk no_notify; block; shutdown`,
  `cs7 instance 1; as b m3ua; description a; asp x; asp a; no asp a; no asp x; traffic-mode override; no traffic-mode
   recovery-timeout 100; qos-class 184; routing-key 1 0.1.2; routing-key 1 0.1.2 si sccp; routing-key 1 0.1.2 ssn 142
   routing-key 1 0.1.2 si sccp ssn 142; routing-key 1 x; point-code override dpc 0.1.3
   point-code override patch-sccp both; exit; no as b; no asp a`,
  `sgsn; gtp state-dir .; gtp local-ip 127.0.0.1; gtp local-ip x; ggsn 1 remote-ip 127.0.0.9; ggsn 1 gtp-version 1
   ggsn 1 echo-interval 60; ggsn 1 echo-interval 5; ggsn 1 no echo-interval; ggsn 256 gtp-version 1
   imsi-acl add ${OTHER}; imsi-acl add ${OTHER}; imsi-acl del ${OTHER}; imsi-acl del ${OTHER}; imsi-acl add ${OTHER}0
   apn a ggsn 1; apn a ggsn 9; apn a imsi-prefix 00101 ggsn 1; access-point-name b; no access-point-name b
   no access-point-name b; grx-dns-add 127.0.0.9
   cdr filename b.csv; no cdr filename; cdr trap; no cdr trap; cdr interval 60; cdr interval 0
   timer; timer T3312; timer T3312 300; timer T3312; timer T3312 default; timer T1 5
   compression rfc1144 active slots 8; compression rfc1144 passive; no compression rfc1144
   compression v42bis active direction both codewords 512 strlen 6; compression v42bis passive; no compression v42bis
   cs7-instance-iu 0; iu rab-assign-addr-enc x213; asn1 debug 0; asn1 xer-print 0`,
  `sgsn; encryption uea 0 1; encryption gea 1; encryption gea 0 3; encryption gea 0; encryption GEA0; encryption GEA1
   auth-policy closed; authentication required; authentication optional; gsup ipa-name a
   gsup remote-ip 127.0.0.9; gsup remote-port 4222; auth-policy remote; authentication required
   gsup oap-k ${'0c'.repeat(16)}; gsup oap-opc ${'0d'.repeat(16)}; gsup oap-id 1; gsup oap-k x; gsup oap-opc x; gsup oap-id 0`,
  `sgsn; no mme a; mme a; gtp remote-ip 127.0.0.9; gtp ran-info-relay default; gtp ran-info-relay 1 1 1; exit
   mme b; gtp remote-ip 127.0.0.10; gtp ran-info-relay default; gtp ran-info-relay 1 1 1; no gtp ran-info-relay default; no gtp ran-info-relay 1 1 1; exit
   mme a; no gtp ran-info-relay default; no gtp ran-info-relay 1 1 1; exit; no mme a; no mme b`,
  `cs7 instance 1; sccp-address c; routing-indicator PC; point-code 0.1.3; no point-code; subsystem-number 142
   no subsystem-number; no global-title; exit; no sccp-address c`,
  // OsmoSGSN crashes when it leaves this address, so these come last.
  `cs7 instance 1; sccp-address d; global-title; global-title-indicator 4; translation-type 0
   numbering-plan-indicator 1; nature-of-address-indicator 4; digits 123`,
].map(lines);

/** Commands that both have and that are not typed, by node and syntax. */
export const LEFT_OUT = {
  'config-cpu-sched: policy rr <1-32>': 'it would put OsmoSGSN above every other process of the machine',
  'config-sgsn: ggsn dynamic': 'given at run time, it can crash OsmoSGSN',
};
