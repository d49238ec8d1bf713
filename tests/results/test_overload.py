"""An instance whose conflict takes too many jobs to name."""

import noidle


def summary(count, duration, **machine):
    jobs = [{"duration": duration, "hard_deadline": 549} for _ in range(count)]
    jobs.append({"duration": 500, "hard_deadline": 5000})
    result = noidle.solve(jobs, machine=machine, allow_idle=True)
    assert (result.stop_reason, result.explanation.conflict) == ("infeasible", None)
    return result.explanation.summary[1:-1]


def test_more_work_than_open_time():
    assert summary(51, 10, closed=[[100, 150]]) == (
        "By 549, 51 jobs of 510 in all must be done, and the machine is open for 499.",
    )


def test_jobs_that_do_not_fit_the_shifts():
    # Each of the 50 shifts of 10 holds one job of 6.
    closed = [[11 * k + 10, 11 * k + 11] for k in range(49)]
    assert summary(60, 6, closed=closed) == (
        "By 549, 60 jobs of 360 in all must be done, and the machine is open for 500.",
        "Each job must fit whole in one open period, unless you set the option resume.",
    )
