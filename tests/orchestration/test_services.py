"""An office left running: the real webserver and daemon, and an actuary in a browser."""

import itertools
import json
import shutil
import sys
from urllib.parse import quote

import pytest
from selenium.webdriver.common.by import By

from pipeline.control.standing import State
from tests.control.offices import BY, FIRST, MODEST, RULE, SECOND, edit, standing, value
from tests.offices import lifeclose
from tests.orchestration.servers import browser, free_port, is_listening, service, wait_for, webhook

pytestmark = pytest.mark.slow

JOBS = "locations/lifeclose/jobs"


class Page:
    """It keeps a picture of each thing that it saw, for a person to look at."""

    def __init__(self, driver, port, pictures):
        self.pictures, self.numbers = pictures, itertools.count(1)
        self.driver, self.address = driver, f"http://127.0.0.1:{port}"

    def open(self, path, *texts):
        self.driver.get(f"{self.address}/{path}")
        self.see(*texts)

    def see(self, *texts):
        body = self.driver.find_element(By.TAG_NAME, "body")
        wait_for(lambda: all(text in body.text for text in texts), texts)
        self.driver.save_screenshot(self.pictures / f"{next(self.numbers)}.png")

    def launch(self, job, op, **form):
        config = quote(json.dumps({"ops": {op: {"config": form}}}))
        self.open(f"{JOBS}/{job}/playground/setup?config={config}", "Launch Run")
        button = "//button[contains(., 'Launch Run') and not(@disabled)]"
        wait_for(lambda: self.driver.find_elements(By.XPATH, button), button)[0].click()


@pytest.mark.skipif(sys.platform == "win32", reason="It stops servers by process group.")
def test_a_close_in_the_browser_and_then_a_delivery(office, tmp_path):
    """One story, because the servers take longer to start than any part of it."""
    root, port = office("new"), free_port()
    delivery = shutil.move(root / f"extracts/{SECOND}", tmp_path / "delivery")
    (root / "quality.yaml").write_text(MODEST)
    with webhook() as (address, notices), browser(tmp_path / "profile") as driver:
        complete = {"quiet_seconds": 0, "poll_seconds": 10, "marker": "done"}
        settings = {"nightly_at": None, "delivery": complete, "webhook": address}
        (root / "operations.yaml").write_text(json.dumps(settings))
        assert lifeclose("check", root) == 1
        with service("daemon", root):
            with service("ui", root, "--port", port, "--no-daemon"):
                wait_for(lambda: is_listening(port), "the webserver")
                close_in_the_browser(root, Page(driver, port, tmp_path))
                driver.get("about:blank")
            deliver(root, delivery, notices)


def close_in_the_browser(root, page):
    page.open("asset-groups", "load", "projection", "statements")
    page.open("assets/policies?view=lineage", "policy_movements", "claims_reserves")
    page.open(f"{JOBS}/check_data/runs", "Failure", f"partition: {FIRST}")
    page.open("assets/policies?view=checks&checkDetail=policies_has_no_errors", f"{RULE}: 1 failed")

    form = {"valuation_date": str(FIRST), "by": BY}
    page.launch("sign_off", "sign_off_data", **form)
    page.see("is not signed off", "under `waivers`")
    assert "Stack Trace" not in page.driver.page_source
    page.launch("sign_off", "sign_off_data", **form, waivers=[{"rule": RULE, "reason": "Known"}])
    page.see("Success", f"Signed off by {BY}")
    value(root, FIRST)
    page.launch("close", "close_date", **form)
    page.see("Success", f"Closed by {BY}")
    assert (standing(root).state, standing(root).waivers) == (State.CLOSED, {RULE: "Known"})


def deliver(root, delivery, notices):
    """The date is new since the daemon started. Its first delivery fails; the second is good."""
    folder = shutil.move(delivery, root / f"extracts/{SECOND}")
    assert lifeclose("check", root) == 1
    edit(folder / "policies.csv", "750000", "600000")
    (folder / "done").touch()
    wait_for(lambda: len(notices) > 2, "the valuation's notice")
    assert standing(root, SECOND).state == State.PROVISIONAL
    told = sorted((notice["event"], notice["date"] or "") for notice in notices)
    assert told == [("awaiting_sign_off", str(SECOND)), ("failed", ""), ("failed", str(SECOND))]
