"""The report of one trace."""
from tlmtrace import findings, rows, stacks, summary, tables, units
from tlmtrace.output import Progress
from tlmtrace.report import calls, flames, markup, time_plots
from tlmtrace.report.markup import Section, escaped
from tlmtrace.trace import Trace, Window


def _saving(trace: Trace, finding: findings.Finding) -> str:
    saving = findings.saving(trace, finding)
    return saving and f"{'The hang' if finding.kind == 'hung' else 'A fix'} {saving}"


def _findings(trace: Trace) -> str:
    """A symptom is a line in the card of its cause."""
    every = findings.of(trace)
    kinds = {finding.kind for finding in every if not finding.explained_by}
    symptoms = {kind: [finding for finding in every if finding.explained_by == kind]
                for kind in kinds}
    cards = []
    for finding in (one for one in every if one.explained_by not in kinds):
        stack = "\n".join(map(escaped, finding.stack))
        more = (f"<pre>{stack}</pre>" if stack else "") + "".join(
            f'<p class="symptom" data-kind="{symptom.kind}">Symptom: {escaped(symptom.title)}</p>'
            for symptom in symptoms.pop(finding.kind, []))
        cards.append(markup.finding(finding.kind, finding.title, _saving(trace, finding),
                                    finding.evidence, finding.advice, more))
    return markup.findings(cards, findings.NONE)


def _notes(trace: Trace, window: Window) -> list[str]:
    notes = summary.notes(trace)
    if trace.format > 1 and trace.activations and not trace.stacks:
        notes.append(f"There are no flame graphs. {stacks.why_none(trace)}")
    if window.start > 0 or window.end < trace.sim_s:
        notes.append("The plots show {} to {}. All else covers the whole run.".format(
            *units.span(window.start, window.end)))
    elif (kept := rows.kept_span(trace)) and 0 < kept.length < window.length / 2:
        notes.append("To plot only the span that has rows, add --from {} --to {}.".format(
            *map(units.as_option, units.span(*kept))))
    return notes


def render(trace: Trace, window: Window, top: int, progress: Progress) -> str:
    progress.show("reading totals", 0)
    sections = [Section("part0", "Findings", _findings(trace)),
                Section("calls", "Calls", calls.render(trace)),
                Section("flames", "Flame graphs", flames.render(trace, top)),
                Section("part1", "Plots", time_plots.render(trace, window, progress)),
                *markup.table_sections(tables.of(trace, top))]
    header = markup.header(trace.path, summary.origin(trace), trace.meta.get("command", ""),
                           summary.figures(trace))
    return markup.document(trace.path, header, _notes(trace, window),
                           [section for section in sections if section.content])
