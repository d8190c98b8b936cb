"""Prints each CTRL message from HOST, port 4251, until it hangs up. It shares no code with the SGSN."""
import socket
import struct
import sys

with socket.create_connection((sys.argv[1], 4251)) as connection:
    stream = connection.makefile("rb")
    connection.sendall(b"\x00\x01\xfe\x00")
    while header := stream.read(3):
        length, protocol = struct.unpack(">HB", header)
        payload = stream.read(length)
        print(payload[1:].decode() if protocol == 0xEE else "pong", flush=True)
