"""Reading the body of a re-plan and applying it. It may run in a child process."""

from dataclasses import dataclass

from noidle.options import Limits, Options
from noidle.replanning.revise import EarlierRun, Revised, revise
from noidle.replanning.revision import parse_replan

from .large.forms import Body


@dataclass(frozen=True, eq=False)
class Replanned:
    """`stated` names the options that the request set, and `digest` stands for the rest of it."""

    revised: Revised
    options: Options
    stated: frozenset[str]
    digest: str


def apply_replan(body: Body, earlier: EarlierRun, limits: Limits) -> Replanned:
    request = parse_replan(body.read(0, body.size), limits)
    options = earlier.new_options(request.options)
    revised = revise(earlier, request.revision, options, limits)
    return Replanned(revised, options, frozenset(request.options), request.digest)
