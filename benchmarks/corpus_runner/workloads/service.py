"""The web service in examples/service. It listens on loopback, and is its own only client."""

import re

from ..session import Session

SETTINGS = {
    "CONFIG": '{"greeting":"hello","api_key":"key-0123456789"}',
    "DATABASE_PASSWORD": "hunter2",
    "ADMIN_PASSWORD": "correct horse",
}


def service(session: Session) -> None:
    session.variables |= SETTINGS
    order = session.scratch / "order"
    for access in ["read", "write", "read_in_c"]:
        order.write_text(f"{access} 0\n")
        session.run(stdin=order, normalise=lambda output: re.sub(rb"0x[0-9a-f]+", b"", output))
