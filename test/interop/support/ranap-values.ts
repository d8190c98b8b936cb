/** What each sample of test/codec/ranap-samples.ts means in the ASN.1 of TS 25.413, for ranap.py. */
const IK = '000102030405060708090a0b0c0d0e0f';
const CK = 'f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff';
const PLMN = "'pLMNidentity': H('62f224')";
const LAI = `{${PLMN}, 'lAC': H('1234')}`;
const SAI = `{${PLMN}, 'lAC': H('1234'), 'sAC': H('abcd')}`;
const RNC = `ie(86, 'ignore', 'GlobalRNC-ID', {${PLMN}, 'rNC-ID': 23})`;
const IMSI = "ie(23, 'ignore', 'PermanentNAS-UE-ID', ('iMSI', H('62420221436587f9')))";
const NSAP = `bits('350001c0000201${'00'.repeat(13)}')`;
const LOCATION = `ie(15, 'ignore', 'LAI', ${LAI}), ie(55, 'ignore', 'RAC', H('07')), ie(58, 'ignore', 'SAI', ${SAI})`;
const INITIAL = `ie(3, 'ignore', 'CN-DomainIndicator', 'ps-domain'), ${LOCATION},
  ie(16, 'ignore', 'NAS-PDU', H('080c')), ie(79, 'ignore', 'IuSignallingConnectionIdentifier', bits('0a0b0c')), ${RNC}`;

const ps = (criticality) => `ie(3, '${criticality}', 'CN-DomainIndicator', 'ps-domain')`;
const cause = (group, value) => `ie(4, 'ignore', 'Cause', ('${group}', ${value}))`;
const list = (id, type, itemId, criticality, itemType, ...items) =>
  `ie(${id}, 'ignore', '${type}', [${items.map((item) => `[ie(${itemId}, '${criticality}', '${itemType}', ${item})]`)}])`;
const withCause = (rabId, group, value) => `{'rAB-ID': (${rabId}, 8), 'cause': ('${group}', ${value})}`;
const pdu = (kind, code, criticality, type, ies, extensions = []) =>
  `pdu('${kind}', ${code}, '${criticality}', '${type}', [${ies}], [${extensions}])`;
const request = (code, ...rest) => pdu('initiatingMessage', code, 'reject', ...rest);
const success = (code, ...rest) => pdu('successfulOutcome', code, 'reject', ...rest);
const notice = (code, ...rest) => pdu('initiatingMessage', code, 'ignore', ...rest);
const rabResponse = (...rest) => pdu('outcome', 0, 'reject', 'RAB-AssignmentResponse', ...rest);
const established = (...items) =>
  list(52, 'RAB-SetupOrModifiedList', 51, 'ignore', 'RAB-SetupOrModifiedItem', ...items);
const releaseList = (item) => list(41, 'RAB-ReleaseList', 40, 'ignore', 'RAB-ReleaseItem', item);
const tunnel = (address) =>
  `'transportLayerAddress': ${address}, 'iuTransportAssociation': ('gTP-TEI', H('deadbeef'))`;

const setup = (address, asymmetry, rates, pdpTypes) => `ie(54, 'ignore', 'RAB-SetupOrModifyList', [[{
  'id': 53, 'firstCriticality': 'reject', 'secondCriticality': 'ignore',
  'firstValue': ('RAB-SetupOrModifyItemFirst', {
    'rAB-ID': (5, 8),
    'rAB-Parameters': {
      'trafficClass': 'interactive', 'rAB-AsymmetryIndicator': '${asymmetry}-bidirectional',
      'maxBitrate': [${rates}], 'deliveryOrder': 'delivery-order-not-requested', 'maxSDU-Size': 12000,
      'sDU-Parameters': [{'sDU-ErrorRatio': {'mantissa': 1, 'exponent': 4},
        'residualBitErrorRatio': {'mantissa': 1, 'exponent': 5}, 'deliveryOfErroneousSDU': 'no'}],
      'trafficHandlingPriority': 3,
      'allocationOrRetentionPriority': {'priorityLevel': 14,
        'pre-emptionCapability': 'shall-not-trigger-pre-emption',
        'pre-emptionVulnerability': 'pre-emptable', 'queuingAllowed': 'queueing-not-allowed'},
      'relocationRequirement': 'none'},
    'userPlaneInformation': {'userPlaneMode': 'transparent-mode', 'uP-ModeVersions': (1, 16)},
    'transportLayerInformation': {${tunnel(address)}}}),
  'secondValue': ('RAB-SetupOrModifyItemSecond', {
    'pDP-TypeInformation': [${pdpTypes}], 'dataVolumeReportingIndication': 'do-not-report'})}]])`;

export const ASN1 = {
  Reset: request(9, 'Reset', [cause('misc', 113), ps('reject'), RNC]),
  'Reset Acknowledge, with a three-digit MNC': success(
    9,
    'ResetAcknowledge',
    [ps('reject')],
    ["ext(96, 'ignore', 'GlobalCN-ID', {'pLMNidentity': H('134001'), 'cN-ID': 4095})"],
  ),
  'Reset Resource': request(27, 'ResetResource', [
    ps('reject'),
    cause('transmissionNetwork', 65),
    list(
      77,
      'ResetResourceList',
      78,
      'reject',
      'ResetResourceItem',
      "{'iuSigConId': (1, 24)}",
      "{'iuSigConId': bits('ffffff')}",
    ),
    RNC,
  ]),
  'Reset Resource Acknowledge': success(27, 'ResetResourceAcknowledge', [
    ps('reject'),
    list(77, 'ResetResourceAckList', 78, 'reject', 'ResetResourceAckItem', "{'iuSigConId': (1, 24)}"),
  ]),
  'Initial UE Message': notice(19, 'InitialUE-Message', [INITIAL]),
  'Initial UE Message of a home NodeB': notice(
    19,
    'InitialUE-Message',
    [INITIAL],
    [
      "ext(171, 'reject', 'ExtendedRNC-ID', 5000)",
      "ext(203, 'reject', 'CSG-Id', (0x4000001, 27))",
      "ext(235, 'reject', 'Cell-Access-Mode', 'hybrid')",
    ],
  ),
  'Direct Transfer, uplink': notice(20, 'DirectTransfer', [
    "ie(16, 'ignore', 'NAS-PDU', H('0803'))",
    LOCATION,
  ]),
  'Direct Transfer, downlink and long': notice(20, 'DirectTransfer', [
    "ie(16, 'ignore', 'NAS-PDU', H('5a' * 130))",
    "ie(59, 'ignore', 'SAPI', 'sapi-0')",
  ]),
  'Common ID': notice(15, 'CommonID', [IMSI]),
  'Security Mode Command': request(6, 'SecurityModeCommand', [
    `ie(12, 'reject', 'IntegrityProtectionInformation', {'permittedAlgorithms': [1, 0], 'key': bits('${IK}')})`,
    `ie(11, 'ignore', 'EncryptionInformation', {'permittedAlgorithms': [2, 1, 0], 'key': bits('${CK}')})`,
    "ie(75, 'reject', 'KeyStatus', 'new')",
  ]),
  'Security Mode Complete': success(6, 'SecurityModeComplete', [
    "ie(6, 'reject', 'ChosenIntegrityProtectionAlgorithm', 0)",
    "ie(5, 'ignore', 'ChosenEncryptionAlgorithm', 2)",
  ]),
  'Security Mode Reject': pdu('unsuccessfulOutcome', 6, 'reject', 'SecurityModeReject', [
    cause('radioNetwork', 12),
  ]),
  'RAB Assignment Request, X.213': request(0, 'RAB-AssignmentRequest', [
    setup(NSAP, 'symmetric', [16_000_000], "'ipv4'"),
  ]),
  'RAB Assignment Request, raw': request(0, 'RAB-AssignmentRequest', [
    setup("bits('c0000201')", 'asymmetric', [384_000, 64_000], "'ipv4', 'ipv6'"),
  ]),
  'RAB Assignment Request, background': request(0, 'RAB-AssignmentRequest', [
    setup("bits('c0000201')", 'symmetric', [64_000], "'ipv4'")
      .replace("'interactive'", "'background'")
      .replace("'trafficHandlingPriority': 3,", '')
      .replace('12000', '8000'),
  ]),
  'RAB Assignment Request, release': request(0, 'RAB-AssignmentRequest', [
    releaseList(withCause(15, 'nAS', 83)),
  ]),
  'RAB Assignment Response, every address': rabResponse([
    established(
      `{'rAB-ID': (5, 8), ${tunnel(NSAP)}}`,
      `{'rAB-ID': (6, 8), ${tunnel("bits('35000101')")}}`,
      `{'rAB-ID': (7, 8), ${tunnel("bits('35000020010db800000000000000000000000100')")}}`,
      `{'rAB-ID': (8, 8), ${tunnel("bits('20010db8000000000000000000000001')")}}`,
      "{'rAB-ID': (9, 8)}",
    ),
  ]),
  'RAB Assignment Response, other outcomes': rabResponse([
    list(43, 'RAB-ReleasedList', 42, 'ignore', 'RAB-ReleasedItem', "{'rAB-ID': (5, 8)}"),
    list(38, 'RAB-QueuedList', 37, 'ignore', 'RAB-QueuedItem', "{'rAB-ID': (6, 8)}"),
    list(35, 'RAB-FailedList', 34, 'ignore', 'RAB-FailedItem', withCause(7, 'misc', 114)),
    list(39, 'RAB-ReleaseFailedList', 34, 'ignore', 'RAB-FailedItem', withCause(8, 'radioNetwork', 30)),
  ]),
  'RAB Release Request': notice(10, 'RAB-ReleaseRequest', [releaseList(withCause(5, 'non-Standard', 200))]),
  'Iu Release Request': notice(11, 'Iu-ReleaseRequest', [cause('radioNetworkExtension', 263)]),
  'Iu Release Command': request(1, 'Iu-ReleaseCommand', [cause('nAS', 83)]),
  'Iu Release Complete': success(1, 'Iu-ReleaseComplete', []),
  Paging: notice(14, 'Paging', [
    ps('ignore'),
    IMSI,
    "ie(64, 'ignore', 'TemporaryUE-ID', ('p-TMSI', H('c0010203')))",
    `ie(21, 'ignore', 'PagingAreaID', ('rAI', {'lAI': ${LAI}, 'rAC': H('07')}))`,
    "ie(22, 'ignore', 'PagingCause', 'terminating-interactive-call')",
    "ie(76, 'ignore', 'DRX-CycleLengthCoefficient', 7)",
  ]),
  'Paging of a location area': notice(14, 'Paging', [
    ps('ignore'),
    IMSI,
    `ie(21, 'ignore', 'PagingAreaID', ('lAI', ${LAI}))`,
    "ie(22, 'ignore', 'PagingCause', 'terminating-high-priority-signalling')",
  ]),
  'Error Indication': notice(22, 'ErrorIndication', [
    cause('protocol', 100),
    `ie(9, 'ignore', 'CriticalityDiagnostics', {'procedureCode': 19,
'triggeringMessage': 'initiating-message', 'procedureCriticality': 'ignore',
'iEsCriticalityDiagnostics': [{'iECriticality': 'reject', 'iE-ID': 999,
'iE-Extensions': [ext(93, 'ignore', 'TypeOfError', 'not-understood')]}]})`,
    ps('ignore'),
  ]),
  Overload: notice(
    21,
    'Overload',
    ["ie(18, 'ignore', 'NumberOfSteps', 16)", RNC],
    ["ext(3, 'ignore', 'CN-DomainIndicator', 'ps-domain')"],
  ),
  'Initial UE Message with extensions': notice(
    19,
    'InitialUE-Message',
    [INITIAL],
    [
      "ext(127, 'ignore', 'PLMNidentity', H('62f224'))",
      "ext(130, 'ignore', 'NAS-SequenceNumber', (2, 2))",
      `ext(241, 'ignore', 'TransportLayerAddress', ${NSAP})`,
      "ext(290, 'ignore', 'UE-Usage-Type', 9)",
    ],
  ),
  'Reset with its IEs reversed and an unknown one': request(9, 'Reset', [
    RNC,
    "ie(999, 'ignore', '_unk_004', H('010203'))",
    ps('reject'),
    cause('misc', 113),
  ]),
  'RAB Assignment Response with extensions and volumes': rabResponse([
    established(
      `{'rAB-ID': (5, 8), ${tunnel("bits('350001c0000201')")},
'dl-dataVolumes': [{'dl-UnsuccessfullyTransmittedDataVolume': 4294967295, 'dataVolumeReference': 3}],
'iE-Extensions': [ext(90, 'ignore', 'Ass-RAB-Parameters', {'assMaxBitrateInf': [384000]})]}`,
      `{'rAB-ID': (6, 8), ${tunnel("bits('c000020120010db8000000000000000000000001')")}}`,
    ),
    list(
      43,
      'RAB-ReleasedList',
      42,
      'ignore',
      'RAB-ReleasedItem',
      `{'rAB-ID': (7, 8), 'dl-dataVolumes': [{'dl-UnsuccessfullyTransmittedDataVolume': 0}],
'dL-GTP-PDU-SequenceNumber': 1, 'uL-GTP-PDU-SequenceNumber': 65535}`,
    ),
  ]),
  'RAB Release Request with an extension addition': notice(10, 'RAB-ReleaseRequest', [
    releaseList("{'rAB-ID': (5, 8), 'cause': ('radioNetwork', 16), '_ext_2': H('0102')}"),
  ]),
  'Iu Release Complete with a volume report': success(1, 'Iu-ReleaseComplete', [
    list(31, 'RAB-DataVolumeReportList', 30, 'ignore', 'RAB-DataVolumeReportItem', "{'rAB-ID': (5, 8)}"),
  ]),
  'Common ID with extensions': notice(
    15,
    'CommonID',
    [IMSI],
    ["ext(202, 'ignore', 'SubscriberProfileIDforRFP', 256)"],
  ),
};
