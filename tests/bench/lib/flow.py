"""A steady UDP flow: `send FROM TO`, or `receive`, which reports the gaps in it.

It is not on Node, because dozens of these start while routers are being timed on the same cores.
"""
import select
import socket
import sys
import time

PORT = 9000
PERIOD = 0.002
udp = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)


def send(source, destination):
    udp.bind((source, 0))
    while True:
        try:
            udp.sendto(b".", (destination, PORT))
        except OSError:
            pass  # No route, for now.
        time.sleep(PERIOD)


def receive():
    udp.bind(("", PORT))
    udp.recv(1)
    print("flowing", flush=True)
    last, longest = time.monotonic(), 0
    while True:
        ready = select.select([udp, sys.stdin], [], [])[0]
        longest = max(longest, time.monotonic() - last)
        if udp in ready:
            udp.recv(1)
            last = time.monotonic()
        # Each line of input asks for the longest gap since the last one, up to now.
        if sys.stdin in ready and sys.stdin.readline():
            print("gap", longest, flush=True)
            longest = 0


{"send": send, "receive": receive}[sys.argv[1]](*sys.argv[2:])
