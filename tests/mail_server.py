"""A mail server on loopback that answers as a test tells it to."""

import socketserver
import threading
from contextlib import contextmanager


class _Session(socketserver.StreamRequestHandler):
    def handle(self):
        self.say("220 test")
        recipient = ""
        for line in self.rfile:
            verb = line[:4].decode().upper()
            if verb == "RCPT":
                recipient = line.decode().partition("<")[2].partition(">")[0]
            if verb == "DATA":
                self.say("354 Go on")
                while self.rfile.readline() not in (b".\r\n", b""):
                    pass
            replies = self.server.replies
            usual = {"EHLO": "250-test\r\n250 AUTH PLAIN", "AUTH": "235 OK", "QUIT": "221 Bye"}.get(
                verb, "250 OK"
            )
            reply = replies.get((verb, recipient)) or replies.get(verb) or usual
            if verb == "DATA" and reply == usual:
                self.server.delivered.append(recipient)
            self.say(reply)

    def say(self, reply):
        self.wfile.write(f"{reply}\r\n".encode())


@contextmanager
def mail_server(settings):
    """Its `replies` are by verb, or by verb and recipient."""
    with socketserver.TCPServer(("127.0.0.1", 0), _Session) as server:
        server.replies, server.delivered = {}, []
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        settings.EMAIL_HOST_USER = settings.EMAIL_HOST_PASSWORD = "portal"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
