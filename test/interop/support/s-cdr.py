"""Reads a TS 32.297 file from standard input, and prints its S-CDRs as pycrate decodes them."""
import json
import struct
import sys

from pycrate_asn1dir import CDR

record = CDR.GPRSChargingDataTypes.GPRSRecord
data = sys.stdin.buffer.read()
length, at = struct.unpack_from('>II', data)
assert length == len(data)
results = []
while at < length:
    (size,) = struct.unpack_from('>H', data, at)
    octets = data[at + 5 : at + 5 + size]
    at += 5 + size
    record.from_ber(octets)
    choice, fields = record.get_val()
    results.append({'choice': choice, 'fields': fields, 'same': record.to_ber() == octets})
assert len(results) == struct.unpack_from('>I', data, 18)[0]
print(json.dumps(results, default=bytes.hex))
