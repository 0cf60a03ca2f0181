"""Refuses every connection and name look-up beyond loopback, before it is made.

The tests load this, and put its folder on PYTHONPATH so that each Python they start loads it too. A client
may swallow the refusal, so it is also written to the file that TFVIZ_REFUSALS names, which fails the test.
"""

import ipaddress
import os
import sys


def is_local(host):
    name = os.fsdecode(host or "localhost").lower()
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        return name == "localhost"
    return address.is_loopback or address.is_unspecified


def refuse_other_hosts(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else None  # else a Unix socket
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    if not is_local(host):
        if record := os.environ.get("TFVIZ_REFUSALS"):
            with open(record, "a", encoding="utf-8") as stream:  # noqa: PTH123
                print(host, file=stream)
        raise PermissionError(f"Tests may reach only loopback, not {host}.")


# A proxy on loopback would carry a request further.
for variable in [name for name in os.environ if name.lower().endswith("_proxy")]:
    del os.environ[variable]
sys.addaudithook(refuse_other_hosts)
