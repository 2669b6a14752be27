from tests.support import assert_matches_case, copy_case


def test_the_equity_case(tmp_path):
    project = copy_case("equity", tmp_path)
    assert set(project.run()["state"]) == {"published"}
    assert_matches_case(project, "equity")
