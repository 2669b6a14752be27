import re
from http.client import HTTPConnection

import pytest

from indexloom import InputError
from indexstore.folder import Folder
from orchestration.operations.docs_server import docs_server
from tests.support import cli
from tests.unattended.helpers import LOOPBACK, free_port


def test_the_data_docs_show_failed_rows_as_text_and_load_nothing_from_elsewhere(desk):
    (desk.path / "inbox" / "amounts.csv").write_text("security_id,date,amount\n<b>$x{{7*7}}</b>,2024-01-04,-1\n")
    with pytest.raises(InputError):
        desk.run()
    status, out, _ = cli("docs", "checks", "-p", desk.path)
    index = desk.docs()
    assert (status, out) == (0, f"{index}\n")
    page = index.with_name("amounts.html").read_text()
    assert "inbox/amounts.csv, row 2: amount is -1" in page
    assert "&lt;b&gt;$x{{7*7}}&lt;/b&gt;" in page and "<b>" not in page
    assert "OTHER on 2024-01-02: only 0.0%" in index.with_name("bond_coverage.html").read_text()
    linked = re.findall(r'href="(\w+\.html)"', index.read_text())
    assert linked[:2] == ["amounts.html", "bond_coverage.html"]  # failures first
    assert not [name for name in linked if re.search("https?://|<script", index.with_name(name).read_text())]


def test_the_server_gives_only_the_docs_and_only_to_this_machines_names(desk):
    def answer(path, host):
        connection = HTTPConnection(LOOPBACK, int(url.rpartition(":")[2]))
        connection.request("GET", path, headers={"Host": host})
        return connection.getresponse().status

    with docs_server(Folder(desk.path), free_port()) as url:
        assert answer("/", "localhost") == 200
        assert answer("/", "example.com") == 403
        assert answer("/../dagster/dagster.yaml", "localhost") == 404
