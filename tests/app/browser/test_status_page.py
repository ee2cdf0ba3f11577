from indexer.plan.report import Report, published
from tests.browsing import visit, wait_for


def test_the_page_follows_a_run_and_can_start_one(page, demo):
    visit(page, "/status")
    rescan = page.get_by_role("button", name="Rescan")
    report = Report()
    with published(report, demo.home):
        report.begin("Listening", 4)
        report.advance()
        page.get_by_text("1 of 4").wait_for()
        assert rescan.is_disabled()
    wait_for(page, rescan.is_enabled)
    with page.expect_response("**/api/status/rescan") as answer:
        rescan.click()
    assert answer.value.status == 202
    with page.expect_response("**/status"):
        pass
    assert page.get_by_role("alert").count() == 0
