"""Node cannot open a Multipath TCP socket. Usage: serve | tcp ADDRESS BYTES | mptcp ADDRESS BYTES"""

import socket
import sys
import time

PORT = 8080
PROTOCOLS = {"tcp": socket.IPPROTO_TCP, "mptcp": 262}


def serve():
    listener = socket.socket(socket.AF_INET6, socket.SOCK_STREAM, PROTOCOLS["mptcp"])
    listener.bind(("::", PORT))
    listener.listen()
    print("listening", flush=True)
    while True:
        client, _ = listener.accept()
        with client:
            client.sendall(bytes(int(client.recv(32))))
            # Subflows can join only while the connection is open both ways.
            client.recv(1)


def download(protocol, address, size):
    client = socket.socket(socket.AF_INET6, socket.SOCK_STREAM, PROTOCOLS[protocol])
    client.settimeout(60)
    start = time.monotonic()
    client.connect((address, PORT))
    client.sendall(size.encode())
    left = int(size)
    while left > 0:
        chunk = client.recv(65536)
        if not chunk:
            sys.exit("the download was cut short")
        left -= len(chunk)
    print(time.monotonic() - start)


if sys.argv[1] == "serve":
    serve()
else:
    download(*sys.argv[1:])
