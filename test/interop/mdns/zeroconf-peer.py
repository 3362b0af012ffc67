"""Advertises one service for a minute at most, and prints those that it finds and loses."""
import socket
import sys
import time

from zeroconf import ServiceBrowser, ServiceInfo, ServiceStateChange, Zeroconf

TYPE = "_osc._udp.local."
name, address, ttl = sys.argv[1:]
mdns = Zeroconf(interfaces=[address])


def report(zeroconf, service_type, name, state_change):
    info = state_change is ServiceStateChange.Added and zeroconf.get_service_info(service_type, name)
    print(state_change.name, name, *([info.parsed_addresses()[0], info.port] if info else []), flush=True)


own = ServiceInfo(
    TYPE, f"{name}.{TYPE}", port=7000, addresses=[socket.inet_aton(address)], server="py.local.", host_ttl=int(ttl)
)
mdns.register_service(own)
ServiceBrowser(mdns, [TYPE, "_oscjson._tcp.local."], handlers=[report])
print("ready", flush=True)
time.sleep(60)
