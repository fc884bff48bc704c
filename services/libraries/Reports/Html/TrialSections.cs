using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The parts of a report that describe the trial.</summary>
internal static class TrialSections
{
    private const int MostPanels = 12;

    public static Markup Patients(V1.Analysis analysis, Wording words)
    {
        var transitions = Transitions(analysis);
        string[][] patients =
        [
            ["Group", "Patients"],
            .. analysis.Arms.Select(arm => new[] { words.ArmName(arm.Arm), $"{arm.Patients:N0}" }),
            ["Left out: in other arms", $"{analysis.PatientsInOtherArms:N0}"],
            ["Left out: missing values", $"{analysis.PatientsIncomplete:N0}"],
        ];
        string[][] counts =
        [
            ["Transition", .. analysis.Arms.Select(arm => words.ArmName(arm.Arm))],
            .. transitions.Select(each =>
                (string[])[Name(each), .. analysis.Arms.Select(arm => $"{Curve(arm, each)?.Count ?? 0:N0}")]
            ),
        ];
        return Of(
            $"""
            <section><h2>The trial</h2>
            <dl>{words.Facts().Select(fact => Of($"<dt>{fact.Label}</dt><dd>{fact.Text}</dd>"))}</dl>
            <div class="pair"><figure>{StateDiagram.Draw(
                [.. analysis.States],
                transitions
            )}<figcaption>Transitions up to {words.Horizon}, in both arms. Shaded states are absorbing.</figcaption></figure>
            {Table("Patients", patients)}</div>{Table("Transitions by arm", counts)}</section>
            """
        );
    }

    public static Markup Course(V1.Analysis analysis, Wording words)
    {
        var (tau, legend) = (
            analysis.Plan.Cohort.Tau,
            Figure.Legend(analysis.Arms.Select(arm => words.ArmName(arm.Arm)))
        );
        Markup Panel(string title, string quantity, IEnumerable<Curve> curves, double? top) =>
            Of(
                $"<figure><figcaption>{title}</figcaption>{CurveFigure.Steps($"{quantity}: {title}", words.TimeAxis, quantity, tau, top, curves)}</figure>"
            );
        var occupation = analysis.States.Select(
            (state, s) =>
                Panel(
                    Wording.StateName(state.Name),
                    "Probability",
                    analysis.Arms.Select(arm => new Curve(
                        arm.Times,
                        arm.Occupation[s].Probabilities,
                        arm.Occupation[s].StandardErrors
                    )),
                    top: 1
                )
        );
        var transitions = Transitions(analysis);
        var shown = transitions.OrderByDescending(each => each.Count).Take(MostPanels).ToHashSet();
        var intensities = transitions
            .Where(shown.Contains)
            .Select(each =>
                Panel(
                    Name(each),
                    "Cumulative intensity",
                    analysis.Arms.Select(arm =>
                        Curve(arm, each) is { } curve ? new Curve(arm.Times, curve.Cumulative) : new([0, tau], [0, 0])
                    ),
                    top: null
                )
            );

        double[] times = [.. Enumerable.Range(0, 5).Select(quarter => tau * quarter / 4)];
        string[][] atRisk =
        [
            [words.TimeAxis, .. times.Select(Wording.Number)],
            .. analysis.Arms.Select(arm =>
                (string[])
                    [
                        words.ArmName(arm.Arm),
                        .. times.Select(time =>
                            $"{arm.AtRisk[arm.Times.Count(known => known < time * (1 - 1e-9))]:N0}"
                        ),
                    ]
            ),
        ];
        return Of(
            $"""
            <section><h2>The course of each arm</h2>
            <div class="keep"><h3>State occupation</h3><p>The probability of being in each state (Aalen–Johansen), with pointwise 95% bands.</p>{legend}</div><div class="panels">{occupation}</div>
            {Table("Patients at risk: neither censored nor absorbed", atRisk)}
            <div class="keep"><h3>Transition intensities</h3><p>Cumulative intensities (Nelson–Aalen): the steeper, the faster patients make the transition.{(
                transitions.Length > MostPanels ? $" The {MostPanels} commonest are shown." : ""
            )}</p>{legend}</div>
            <div class="panels">{intensities}</div></section>
            """
        );
    }

    public static Markup Censoring(V1.Analysis analysis, Wording words)
    {
        var (censoring, tau) = (analysis.Censoring, analysis.Plan.Cohort.Tau);
        var curves = censoring.Hazards.Select(hazard => new Curve(
            [.. hazard.Times, tau],
            [.. hazard.Cumulative.Append(hazard.Cumulative[^1]).Select(level => Math.Exp(-level))]
        ));
        string[][] diagnostics =
        [
            ["Diagnostic", "Value"],
            ["Censored before τ", $"{analysis.Censored:N0}"],
            ["At risk at τ", $"{censoring.AtRiskAtTau:N0}"],
            ["Largest weight", $"{censoring.LargestWeight:F1}"],
            ["Effective sample size", $"{censoring.EffectiveSampleSize:N0}"],
            .. censoring.CoxCoefficients.Select(term =>
                new[] { $"Log hazard ratio of censoring: {term.Key}", Wording.Number(term.Value) }
            ),
        ];
        string[][] balance =
        [
            ["Term", "As observed", "Weighted"],
            .. analysis.Assignment.Balance.Select(term =>
                new[]
                {
                    term.Term,
                    $"{Math.Round(term.Unweighted, 2) + 0.0:F2}",
                    $"{Math.Round(term.Weighted, 2) + 0.0:F2}",
                }
            ),
        ];
        return Of(
            $"""
            <section class="keep"><h2>Censoring and balance</h2><div class="pair">
            <figure>{(
                censoring.Hazards.Count > 1
                    ? Figure.Legend(censoring.Hazards.Select(hazard => Name(hazard, words)))
                    : Empty
            )}
            {CurveFigure.Steps(
                "The chance of still being followed",
                words.TimeAxis,
                "Chance of being followed",
                tau,
                1,
                curves
            )}
            <figcaption>A patient who is still followed stands for those who are not: their weight is one over this curve{(
                censoring.CoxCoefficients.Count > 0 ? ", which is that of a patient with mean covariates" : ""
            )}.{(
                censoring.Hazards.Any(hazard => hazard.State is not "")
                    ? " Each curve is for a patient who stays in its state."
                    : ""
            )}</figcaption></figure>
            <div>{Table("The censoring weights", diagnostics)}{Table(
                "Difference between the arms, in standard deviations",
                balance
            )}</div></div></section>
            """
        );
    }

    private static Transition[] Transitions(V1.Analysis analysis)
    {
        var order = analysis.States.Select(state => state.Name).ToList();
        return
        [
            .. analysis
                .Arms.SelectMany(arm => arm.Intensities)
                .GroupBy(curve => (curve.From, curve.To))
                .Select(group => new Transition(group.Key.From, group.Key.To, group.Sum(curve => curve.Count)))
                .OrderBy(each => (order.IndexOf(each.From), order.IndexOf(each.To))),
        ];
    }

    private static string Name(V1.HazardCurve hazard, Wording words) =>
        string.Join(
            ", ",
            new[] { words.ArmName(hazard.Arm), hazard.Subgroup, Wording.StateName(hazard.State) }.Where(part =>
                part is not ""
            )
        );

    private static string Name(Transition transition) =>
        $"{Wording.StateName(transition.From)} → {Wording.StateName(transition.To)}";

    private static V1.IntensityCurve? Curve(V1.ArmCurves arm, Transition transition) =>
        arm.Intensities.FirstOrDefault(curve => (curve.From, curve.To) == (transition.From, transition.To));
}
