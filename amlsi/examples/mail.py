"""A real mail server, aiosmtpd, which shows nothing but its reply codes. It runs in this process, without a socket.

amlsi-learn explore --system amlsi.examples.mail:MailServer
"""

import asyncio
import logging
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from aiosmtpd.smtp import SMTP

from amlsi.systems import Action, Observation, Reply

LINES = {
    "helo": "HELO client.example",
    "mail": "MAIL FROM:<ann@client.example>",
    "rcpt": "RCPT TO:<bob@server.example>",
    "data": "DATA",
    "rset": "RSET",
    "noop": "NOOP",
    "quit": "QUIT",
}
_MESSAGE = "Subject: Hello\r\n\r\nHello, Bob.\r\n."


class Session(asyncio.Transport):
    """One connection. It is the server's transport, and also its handler, which is given each message."""

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        super().__init__({"peername": ("client.example", 0)})
        self.delivered: list[bytes] = []
        self._loop, self._lines, self._is_closed = loop, asyncio.Queue[bytes](), False
        self._server = SMTP(self, hostname="server.example", loop=loop)
        self._server.connection_made(self)
        self._next_code()  # the greeting

    def write(self, data: Any) -> None:
        self._lines.put_nowait(bytes(data))

    def close(self) -> None:
        if not self._is_closed:
            self._is_closed = True
            self._loop.call_soon(self._server.connection_lost, None)

    def is_closing(self) -> bool:
        return self._is_closed

    async def handle_DATA(self, _server: SMTP, _session: object, envelope: Any) -> str:  # noqa: N802
        self.delivered.append(envelope.content)
        return "250 OK"

    def send(self, line: str) -> Reply:
        if self._is_closed:
            return Reply(False, "closed")
        self._server.data_received(f"{line}\r\n".encode())
        code = self._next_code()
        return self.send(_MESSAGE) if code == "354" else Reply(code < "400", code)

    def _next_code(self) -> str:
        return self._loop.run_until_complete(self._lines.get())[:3].decode()


class MailServer:
    """`data` sends a whole message, if the server asks for one."""

    signature = f"(define (domain mail) {' '.join(f'(:action {name})' for name in LINES)})"
    objects: Mapping[str, str] = MappingProxyType({})

    def __init__(self) -> None:
        self.sessions: dict[tuple[str, ...], Session] = {}
        self._loop = asyncio.new_event_loop()
        logging.getLogger("mail.log").setLevel(logging.ERROR)

    def reset(self) -> None:
        self._hang_up()
        arguments: list[tuple[str, ...]] = [(name,) for name in self.objects]
        self.sessions = {own: Session(self._loop) for own in arguments or [()]}

    def attempt(self, action: Action) -> Reply:
        return self.sessions[action.arguments].send(LINES[action.name])

    def observe(self) -> Observation:
        return Observation()

    def _hang_up(self) -> None:
        for session in self.sessions.values():
            session.close()
        if tasks := asyncio.all_tasks(self._loop):
            self._loop.run_until_complete(asyncio.wait(tasks))

    def __del__(self) -> None:
        self._hang_up()
        self._loop.close()


class MailSessions(MailServer):
    """Several connections to it at once."""

    signature = f"""(define (domain mail-sessions) (:types session)
      {" ".join(f"(:action {name} :parameters (?s - session))" for name in LINES)})"""

    def __init__(self, sessions: int = 3) -> None:
        super().__init__()
        self.objects = {f"s{number + 1}": "session" for number in range(sessions)}
