"""One end of a VPN: carries the packets of a new tun device, `vpn`, in UDP. Usage: tunnel.py MARK [SERVER]"""
import fcntl
import os
import select
import socket
import struct
import sys

TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x1, 0x1000
PORT = 51820

tun = os.open('/dev/net/tun', os.O_RDWR)
fcntl.ioctl(tun, TUNSETIFF, struct.pack('16sH', b'vpn', IFF_TUN | IFF_NO_PI))
udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
udp.setsockopt(socket.SOL_SOCKET, socket.SO_MARK, int(sys.argv[1]))
peer = (sys.argv[2], PORT) if len(sys.argv) > 2 else None
udp.bind(('', PORT))
print('ready', flush=True)

while True:
    readable, _, _ = select.select([tun, udp], [], [])
    try:
        if udp in readable:
            packet, peer = udp.recvfrom(2000)
            os.write(tun, packet)
        if tun in readable:
            packet = os.read(tun, 2000)
            if peer:
                udp.sendto(packet, peer)
    except OSError:
        pass  # The device is not up yet, or the way out is changing.
