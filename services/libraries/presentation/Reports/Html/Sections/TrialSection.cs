using static Sojourn.Reports.Markup;

namespace Sojourn.Reports;

/// <summary>The report's section on what was analysed: the patients, the states and the transitions.</summary>
internal static class TrialSection
{
    public static Markup Render(V1.Analysis analysis, Wording words)
    {
        var facts = new TrialWording(words).Facts().Select(fact => Of($"<dt>{fact.Label}</dt><dd>{fact.Text}</dd>"));
        var transitions = Transition.AllOf(analysis);
        var diagram = StateDiagram.Draw([.. analysis.States], transitions);
        var arms = words.HasSeveralArms ? "all arms" : "both arms";
        var caption = $"Transitions up to {words.Horizon}, in {arms}. Shaded states are absorbing.";
        var patientTable = PatientTable(analysis, words);
        var transitionTable = TransitionTable(analysis, transitions, words);
        return Of(
            $"""
            <section><h2>The trial</h2>
            <dl>{facts}</dl>
            <div class="pair"><figure>{diagram}<figcaption>{caption}</figcaption></figure>
            {patientTable}</div>{transitionTable}</section>
            """
        );
    }

    private static Markup PatientTable(V1.Analysis analysis, Wording words)
    {
        string[][] rows =
        [
            ["Group", "Patients"],
            .. analysis.Arms.Select(arm => new[] { words.ArmName(arm.Arm), $"{arm.Patients:N0}" }),
            ["Left out: in other arms", $"{analysis.PatientsInOtherArms:N0}"],
            ["Left out: missing values", $"{analysis.PatientsIncomplete:N0}"],
        ];
        return Table("Patients", rows);
    }

    private static Markup TransitionTable(V1.Analysis analysis, Transition[] transitions, Wording words)
    {
        string[] Row(Transition transition)
        {
            var counts = analysis.Arms.Select(arm => transition.IntensityIn(arm)?.Count ?? 0);
            return [transition.Name, .. counts.Select(count => $"{count:N0}")];
        }

        string[] headings = ["Transition", .. analysis.Arms.Select(arm => words.ArmName(arm.Arm))];
        return Table("Transitions by arm", [headings, .. transitions.Select(Row)]);
    }
}
