"""One flag for each kind of processing step. They are applied in the order given."""

from collections.abc import Iterator
from typing import Any

import click

from peaksep.errors import PeaksepError
from peaksep.processing.steps import FLAGS, Step, parse_step
from peaksep.processing.units import ConvertX

_SHARED_HELP = {
    "baseline": "Subtract a baseline",
    "smooth": "Smooth",
    "normalize": "Divide by the maximum, the area, or a band's height at X or area from X to X",
}
_NEED_A_VALUE = (*_SHARED_HELP, "subtract", "convert-x")


class StepOption(click.Option):
    def __init__(self, flag: str) -> None:
        self.flag = flag
        steps = [kind() for kind in FLAGS[flag]]
        if len(steps) > 1:
            forms = "; ".join(step.kind + _values(step, ",") for step in steps)
            metavar, text = "METHOD[,...]", f"{_SHARED_HELP[flag]}. Methods: {forms}."
        else:
            metavar, text = _values(steps[0], ""), steps[0].help
            if flag in _NEED_A_VALUE:
                metavar = metavar[1:-1].replace(",", "[,", 1) + "]" * ("," in metavar)
        names = [f"--{flag}", "step_" + flag.replace("-", "_")]
        super().__init__(names, multiple=True, expose_value=False, metavar=metavar, help=text)


class LaserOption(click.Option):
    def __init__(self) -> None:
        text = "The laser's wavelength for --convert-x to or from raman, if the file gives none."
        super().__init__(["--laser", "step_laser"], expose_value=False, metavar="NM", help=text)


def _with_laser(steps: list[Step], laser: str) -> list[Step]:
    if not any(isinstance(step, ConvertX) for step in steps):
        raise click.UsageError("--laser needs --convert-x, as in --convert-x raman --laser 532")
    try:
        return [s.with_text(laser=laser) if isinstance(s, ConvertX) else s for s in steps]
    except PeaksepError as error:
        raise click.BadParameter(str(error), param_hint="'--laser'") from error


def _values(step: Step, lead: str) -> str:
    """The values that can be given by position: up to the first list, which takes the rest."""
    names = []
    for item in step.fields():
        is_list = isinstance(getattr(step, item.name), tuple)
        names.append("X,X..." if is_list else "|".join(item.choices) or item.name.upper())
        if is_list:
            break
    return f"[{lead}{','.join(names)}]" if names else ""


class CommandWithSteps(click.Command):
    """Gives its callback `steps`. Click alone would lose the order between different flags."""

    def __init__(self, *args: Any, **extra: Any) -> None:
        super().__init__(*args, **extra)
        self.params.extend([*map(StepOption, FLAGS), LaserOption()])

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        args = list(_with_values(args))
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        rest = super().parse_args(ctx, args)
        steps = []
        for option in order:
            if isinstance(option, StepOption) and not ctx.resilient_parsing:
                try:
                    steps.append(parse_step(option.flag, values[str(option.name)].pop(0)))
                except PeaksepError as error:
                    raise click.BadParameter(str(error), ctx, option) from error
        if (laser := values.get("step_laser")) and isinstance(laser, str):
            steps = _with_laser(steps, laser)
        ctx.params["steps"] = tuple(steps)
        return rest

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in _SECTIONS}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                reading = str(option.name).startswith("read_")
                processing = isinstance(option, StepOption | LaserOption)
                sections[_SECTIONS[2 * reading + processing]].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


_SECTIONS = ("Options", "Processing, in the order given", "Reading")


def _with_values(args: list[str]) -> Iterator[str]:
    """Give a flag whose value is optional an empty one, so that it cannot swallow a file."""
    for place, word in enumerate(args):
        flag = word.removeprefix("--")
        optional = word != flag and flag in FLAGS and flag not in _NEED_A_VALUE
        if optional and "--" not in args[:place]:
            following = "".join(args[place + 1 : place + 2])
            word += "" if _is_value(flag, following) else "="
        yield word


def _is_value(flag: str, text: str) -> bool:
    """Whether `text` is meant for the flag, even if the step will then refuse it."""
    fields = FLAGS[flag][0]().fields()
    first = text.split(",")[0]
    if not fields:
        return False
    if first.split("=")[0] in [item.name for item in fields] and "=" in first:
        return True
    try:
        float(first)
    except ValueError:
        return first.lower() in ("auto", *fields[0].choices)
    return True
