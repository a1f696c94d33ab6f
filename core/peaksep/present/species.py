"""A self-association analysis as tables, JSON and a methods paragraph."""

from dataclasses import asdict, replace
from typing import Any

from peaksep.present.bundle import Bundle
from peaksep.present.figures.species import species_plates
from peaksep.present.references import DE_BEUCKELEER
from peaksep.present.table import Column, Table, picked, to_plain
from peaksep.present.wording import axis_unit, measure_unit
from peaksep.rounding import plain
from peaksep.species.decomposition import Decomposition
from peaksep.species.derived import difference_spectrum
from peaksep.species.results import CAVEAT


def species_json(result: Decomposition) -> dict[str, Any]:
    verdict, member = result.verdict, result.series[result.member]
    species = [
        {
            "name": name,
            "supported": result.supported[k],
            "area": result.areas.values[k],
            "area_err": result.areas.errors[k],
            "y": result.spectra[k],
            "y_err": result.limits.errors[k],
            "shares": result.areas.shares[:, k],
            "shares_err": result.areas.share_errors[:, k],
        }
        for k, name in enumerate(result.names)
    ]
    strategies = [
        picked(row.settings, ("criterion", "max_degree", "unconstrained"))
        | picked(row, ("residual", "negative_area", "noise"))
        for row in result.strategies
    ]
    item = {
        **picked(result, ("x", "degree", "coefficients", "constant")),
        **picked(member, ("x_unit", "y_unit")),
        "monomer": result.monomer,
        "monomer_absorbance": result.m,
        "member": result.member + 1,
        "species": species,
        "residual": result.residual,
        "verdict": {**asdict(verdict), "name": verdict.name, "text": verdict.text},
        "strategies": strategies,
        "suggestions": [place.x for place in result.suggestions],
        "warnings": result.warnings,
    }
    return dict(to_plain(item))


def areas_table(result: Decomposition) -> Table:
    member, at = result.series[result.member], result.member
    tops = [
        result.x[y.argmax()] if supported and y.max() > 0 else None
        for y, supported in zip(result.spectra, result.supported, strict=True)
    ]
    unit = measure_unit("area", member)
    columns = (
        Column("species", result.names),
        Column("supported", result.supported),
        Column("maximum", tops, axis_unit(member.x_unit), digits=5),
        Column("area", result.areas.values, unit, result.areas.errors),
        Column("share", result.areas.shares[at], "%", result.areas.share_errors[at]),
    )
    title = f"Species in spectrum {at + 1} ({member.name})"
    return Table("species", title, columns, f"{result.verdict.text} {CAVEAT}")


def strategies_table(result: Decomposition) -> Table:
    rows = result.strategies
    columns = (
        Column("strategy", [row.settings.strategy for row in rows]),
        Column("used", [row.settings == result.settings for row in rows]),
        Column("residual", [row.residual for row in rows]),
        Column("negative_area", [row.negative_area for row in rows], "%", digits=2),
        Column("noise", [row.noise for row in rows], digits=2),
    )
    note = "Too low a degree leaves residual or negative lobes; too high a degree adds noise."
    return Table("species-strategies", "Strategies", columns, note)


def shares_table(result: Decomposition) -> Table:
    series = result.series
    values = [Column(series.value_name or "value", series.values)] if series.values else []
    columns = (
        Column("name", [spectrum.name for spectrum in series]),
        *values,
        Column("monomer_absorbance", result.m),
        *(
            Column(name, result.areas.shares[:, k], "%", result.areas.share_errors[:, k])
            for k, name in enumerate(result.names)
        ),
    )
    return Table("species-shares", "Shares of the band area", columns, bulk=True)


def curves_table(result: Decomposition) -> Table:
    columns = [Column("data", result.data[result.member])]
    for k, name in enumerate(result.names):
        columns += [
            Column(name, result.spectra[k], errors=result.limits.errors[k]),
            Column(f"{name}_lower", result.limits.lower[k]),
            Column(f"{name}_upper", result.limits.upper[k]),
        ]
    columns += [Column("constant", result.constant), Column("residual", result.residual)]
    if result.dilute is not None:
        columns.append(Column("difference", difference_spectrum(result).y))
    return _along_x(result, "spectra", "Species spectra", columns)


def species_tables(result: Decomposition) -> tuple[Table, ...]:
    fit = result.polynomials
    degrees = [
        Column("degree", result.degree),
        *(Column(f"a{k}", row) for k, row in enumerate(result.coefficients, 1)),
        Column("constant", result.constant),
        Column("rms_residual", result.rms),
    ]
    scores = {"rss": fit.rss, "aic": fit.criterion("aic"), "bic": fit.criterion("bic")}
    criteria = [Column(f"{key}{p}", row) for key in scores for p, row in enumerate(scores[key])]
    return (
        strategies_table(result),
        areas_table(result),
        curves_table(result),
        _along_x(result, "degrees", "Degrees and coefficients", degrees),
        _along_x(result, "criteria", "RSS, AIC and BIC of each degree", criteria),
        shares_table(result),
    )


def _along_x(result: Decomposition, name: str, title: str, columns: list[Column]) -> Table:
    x = Column("x", result.x, result.series[0].x_unit, digits=6)
    return Table(f"species-{name}", title, (x, *columns), bulk=True)


def species_bundle(result: Decomposition) -> Bundle:
    strategies, areas, *bulk = species_tables(result)
    return Bundle(
        tables=(replace(areas, leads=True), strategies, *bulk),
        plates=species_plates(result),
        warnings=result.warnings,
        methods=_methods(result),
        title=f"Self-association in {len(result.series)} spectra",
        sources=tuple(dict.fromkeys(s.source for s in result.series if s.source)),
    )


def _methods(result: Decomposition) -> str:
    settings, unit = result.settings, axis_unit(result.series[0].x_unit)
    place = f"{plain(result.monomer, 6)} {unit}".strip()
    if result.survey.points > 1:
        place += f" (the mean of {result.survey.points} points in a width of {settings.window:g})"
    degree = f"The degree was {settings.max_degree} throughout."
    if settings.criterion != "fixed":
        degree = (
            f"The degree, from 0 to {settings.max_degree}, was chosen at each point by "
            f"{settings.criterion.upper()}."
        )
    sign = "ordinary" if settings.unconstrained else "non-negative"
    widest = "all supported species"
    if settings.criterion == "fixed" and settings.max_degree > result.verdict.order:
        widest = f"all {settings.max_degree} species"
    how = (
        f"The {len(result.series)} spectra were separated into monomer and oligomers after "
        f"{DE_BEUCKELEER}. At each point the absorbance was fitted, by {sign} least squares, with "
        f"a polynomial without intercept in the absorbance at {place}, where only the monomer was "
        f"taken to absorb. {degree} The 95% confidence limits are profile limits of the polynomial "
        f"with {widest}, widened for the noise of the monomer absorbance; the standard error "
        f"at a point is half the distance to the farther limit. Standard errors of areas and "
        f"shares are from a wild bootstrap of the whole fit."
    )
    if (solutions := len(result.survey.distinct.m)) < len(result.series):
        how += f" For errors and verdict, the scans of each of {solutions} solutions were averaged."
    return " ".join([how, *settings.sentences(unit).values(), result.verdict.text, CAVEAT])
