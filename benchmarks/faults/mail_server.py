"""A mail server on loopback that answers 550 for the addresses it is told to, and delivers nothing."""

import socketserver
import threading
from contextlib import suppress


class MailServer(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Conversation)
        self.url = f"smtp://127.0.0.1:{self.server_address[1]}"
        self.begin_night(unknown=[])
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def begin_night(self, unknown):
        self.unknown, self.refusals, self.recipients = unknown, 0, []

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Conversation(socketserver.StreamRequestHandler):
    def handle(self):
        # The sender may be killed at any point.
        with suppress(ConnectionError):
            self.wfile.write(b"220 Ready\r\n")
            for line in self.rfile:
                self.wfile.write(self._answer(line.decode(errors="replace")) + b"\r\n")

    def _answer(self, line):
        verb = line[:4].upper()
        if verb == "RCPT":
            self.recipient = line.partition("<")[2].partition(">")[0]
            if self.recipient in self.server.unknown:
                self.server.refusals += 1
                return b"550 5.1.1 No such user"
        if verb == "DATA":
            self.wfile.write(b"354 Go on\r\n")
            if b".\r\n" in self.rfile:
                self.server.recipients.append(self.recipient)
        return b"221 Goodbye" if verb == "QUIT" else b"250 OK"
