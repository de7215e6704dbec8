import re
from dataclasses import replace

import numpy as np

from simsat.analysis.likelihood import estimate_likelihood
from simsat.analysis.series import combine
from simsat.estimation.report import render_report
from simsat.output.notation import plus_minus
from tests.analysis.yaw_model import WHEEL_INERTIA, fly, with_rate


def test_the_page_stands_alone_and_keeps_names_as_text():
    name = r"<b>tanks</b> & $\frac$.csv"
    run = replace(with_rate(fly(), 20, 22, np.nan), name=name)
    series = combine([estimate_likelihood(run, WHEEL_INERTIA)])
    page = render_report("Inertia", [name], [name], {"runs": series})
    assert "<b>" not in page
    assert "&lt;b&gt;tanks&lt;/b&gt; &amp;" in page
    assert "missing data" in page
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data", "data"]


def test_numbers_are_rounded_at_the_errors_second_digit():
    assert plus_minus(65.45123, 0.0456) == "65.451 ± 0.046"
    assert plus_minus(761.3, 123.0, "+") == "+761 ± 123"
