"""Notifications by webhook and e-mail. Each waits in an outbox until every recipient has it, and is sent once."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from filelock import FileLock

from indexstore.folder import Folder
from indexstore.settings.operations import FROM_ENVIRONMENT, Email, Event, Notify, check_url
from indexstore.store.storage import replacing

TIMEOUT = 10  # seconds for a server to answer
FIRST_RETRY, LAST_RETRY = 15, 900  # seconds; the wait doubles from one to the other
PORTS = {"starttls": 587, "tls": 465, "none": 25}


@dataclass
class Letter:
    message: dict[str, object]  # the webhook's JSON
    delivered: list[str] = field(default_factory=list)  # the recipients that have it
    attempts: int = 0
    retry_at: float = 0
    errors: list[str] = field(default_factory=list)


def notify(
    folder: Folder, event: Event, key: str, subject: str, body: str = "", indices: Sequence[str] = ()
) -> list[str]:
    """Tell whoever the settings name, unless this event and `key` were told before.

    Returns a warning for each delivery that failed. Those are tried again by the sensors, and after any run.
    """
    return deliver(folder) if enqueue(folder, event, key, subject, body, indices) else []


def enqueue(folder: Folder, event: Event, key: str, subject: str, body: str = "", indices: Sequence[str] = ()) -> bool:
    """Put a notification in the outbox. Returns whether it is wanted and new."""
    settings, name = folder.settings.notify, f"{event}-{_digest(key)}"
    if not _recipients(settings) or (settings.events is not None and event not in settings.events):
        return False
    with _lock(folder):
        if any((_box(folder, box) / f"{name}.json").exists() for box in ("outbox", "sent")):
            return False
        message = {
            "id": name,
            "event": event,
            "project": folder.path.name,
            "time": datetime.now(UTC).isoformat(),
            "indices": list(indices),
            "subject": " ".join(subject.split()),
            "body": body,
        }
        _save(_box(folder, "outbox") / f"{name}.json", Letter(dict(message)))
    return True


def undelivered(folder: Folder) -> dict[Path, Letter]:
    """Return the outbox, oldest first."""
    letters = {}
    for path in _box(folder, "outbox").glob("*.json"):
        try:
            letters[path] = Letter(**json.loads(path.read_bytes()))
        except FileNotFoundError:  # just delivered
            continue
    return dict(sorted(letters.items(), key=lambda item: str(item[1].message["time"])))


def deliver(folder: Folder) -> list[str]:
    """Return a warning for each delivery that failed.

    Send what is due in the outbox. One recipient's failure does not keep it from the others.
    """
    if not undelivered(folder):
        return []
    recipients, down = _recipients(folder.settings.notify), dict[str, str]()
    with _lock(folder):
        for path, letter in undelivered(folder).items():
            if letter.retry_at > time.time():
                continue
            for recipient, (label, send) in recipients.items():
                if recipient not in (*letter.delivered, *down):
                    try:
                        send(letter.message)
                        letter.delivered.append(recipient)
                    except (OSError, ValueError) as error:
                        down[recipient] = f"{label} was not notified: {error}"
            letter.errors = [error for recipient, error in down.items() if recipient not in letter.delivered]
            letter.retry_at = time.time() + min(FIRST_RETRY * 2 ** min(letter.attempts, 10), LAST_RETRY)
            letter.attempts += 1
            _save(path, letter)
            if not letter.errors:
                _box(folder, "sent").mkdir(exist_ok=True)
                path.replace(_box(folder, "sent") / path.name)
    return list(down.values())


def _recipients(settings: Notify) -> dict[str, tuple[str, Callable[[dict[str, object]], None]]]:
    """A webhook's address is often its secret, so it is neither stored nor shown."""
    found: dict[str, tuple[str, Callable[[dict[str, object]], None]]] = {
        _digest(url): (f"webhook {number}", partial(_post, url)) for number, url in enumerate(settings.webhook or (), 1)
    }
    if email := settings.email:
        found |= {address: (address, partial(_mail, email, address)) for address in email.to}
    return found


def _post(url: str, message: dict[str, object]) -> None:
    import requests

    if url.startswith(FROM_ENVIRONMENT):
        variable = url.removeprefix(FROM_ENVIRONMENT).strip()
        if not os.environ.get(variable):
            raise ValueError(f"the environment variable {variable} is not set")
        url = check_url(os.environ[variable])
    token = os.environ.get("INDEXLOOM_WEBHOOK_TOKEN")
    # Chat services show `text`, in which they read angle brackets as links and mentions.
    text = f"{message['project']}: {message['subject']}\n{message['body']}".strip()
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    try:
        answer = requests.post(
            url,
            json=message | {"text": text},
            headers={"Authorization": f"Bearer {token}"} if token else {},
            timeout=TIMEOUT,
            allow_redirects=False,
        )
    except (requests.RequestException, ValueError) as error:  # its text would quote the address
        raise OSError(f"the request failed ({type(error).__name__})") from None
    if answer.status_code >= 300:
        raise OSError(f"it answered with status {answer.status_code}")


def _mail(email: Email, address: str, message: dict[str, object]) -> None:
    import smtplib
    import ssl
    from email.message import EmailMessage
    from email.utils import formatdate, make_msgid

    mail = EmailMessage()
    mail["From"], mail["To"], mail["Date"] = email.sender, address, formatdate(usegmt=True)
    mail["Subject"] = " ".join(f"[{message['project']}] {message['subject']}".split())
    mail["Message-ID"] = make_msgid(str(message["id"]), email.sender.partition("@")[2])
    mail["Auto-Submitted"] = "auto-generated"
    mail.set_content(f"{message['subject']}\n\n{message['body']}".strip(), cte="quoted-printable")
    user, port = os.environ.get("INDEXLOOM_SMTP_USER"), email.port or PORTS[email.security]
    if user and email.security == "none":
        raise ValueError("a password is not sent unencrypted; set `security`, or unset INDEXLOOM_SMTP_USER")
    connect = (
        partial(smtplib.SMTP_SSL, context=ssl.create_default_context()) if email.security == "tls" else smtplib.SMTP
    )
    with connect(email.host, port, local_hostname="localhost", timeout=TIMEOUT) as server:
        if email.security == "starttls":
            server.starttls(context=ssl.create_default_context())
        if user:
            server.login(user, os.environ.get("INDEXLOOM_SMTP_PASSWORD", ""))
        server.send_message(mail)


def _box(folder: Folder, name: str) -> Path:
    return folder.work / "notifications" / name


def _lock(folder: Folder) -> FileLock:
    _box(folder, "outbox").mkdir(parents=True, exist_ok=True)
    return FileLock(_box(folder, "lock"))


def _save(path: Path, letter: Letter) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(asdict(letter), indent=1))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:20]
