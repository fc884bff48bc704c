using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>The warnings about who the patients are, and about how independent of each other they are.</summary>
/// <param name="cohort">With its histories as they were seen.</param>
internal sealed class DesignWarnings(Cohort cohort)
{
    /// <summary>With fewer events an arm's own interval covers plainly less often than it should.</summary>
    private const int FewEvents = 10;

    /// <summary>The target is described by this many terms, those in which it differs most from all patients.</summary>
    private const int MostDescribedTerms = 4;

    /// <summary>The standardised difference below which a term is by custom called balanced.</summary>
    private const double NotableDistance = 0.1;

    public IEnumerable<AnalysisWarning> All(AssignmentDiagnostics assignment)
    {
        if (!cohort.Settings.Algorithms.ChecksDesign)
            return [];
        (string Code, string? Text)[] warnings =
        [
            ("COPIED_PATIENTS", cohort.Copies.Warning()),
            ("ASSIGNED_IN_GROUPS", AssignedInGroups()),
            ("FEW_EVENTS", FewEventsInAnArm()),
            ("PROMPTED_VISITS", Prompted()),
            ("TARGET_PATIENTS", WhoTheTargetIs(assignment)),
        ];
        return warnings.Where(each => each.Text is not null).Select(each => new AnalysisWarning(each.Code, each.Text!));
    }

    /// <summary>To between a hundredth and a tenth of a deviation.</summary>
    private static string Rounded(double mean, double deviation)
    {
        var step = Math.Pow(10, Math.Floor(Math.Log10(deviation)) - 1);
        return NumberText.Brief(Math.Round(mean / step) * step + 0.0);
    }

    private string? AssignedInGroups()
    {
        if (cohort.Settings.Cluster is not null || AssignedGroups.Column(cohort) is not { } column)
            return null;
        return $"The arm never or hardly varies within '{column}'. If those groups were assigned whole, the "
            + "intervals are too "
            + "narrow and the verdict may be false: name that column as the `cluster`.";
    }

    private string? FewEventsInAnArm()
    {
        int EventsIn(int arm) => cohort.PatientsIn(arm).Count(cohort.FollowUp.Paths.ChangesState);
        var arm = cohort.Arms.Indices.MinBy(EventsIn);
        var events = EventsIn(arm);
        if (events >= FewEvents)
            return null;
        var who = events switch
        {
            0 => "Nobody changes",
            1 => "Only 1 patient changes",
            _ => $"Only {events} patients change",
        };
        return $"{who} state by τ in the arm '{cohort.Arms.Labels[arm]}', so that arm's own standard error and "
            + "interval "
            + "may be far too small. The intervals of differences allow for that.";
    }

    private string? Prompted()
    {
        if (new PromptedVisits(cohort).Labels is not [_, ..] labels)
            return null;
        return "Visits that came early showed a change more often than those that came on time, in "
            + $"{Names.List(labels)}. "
            + "If symptoms prompted them, those changes are put too early, and the time before them is understated.";
    }

    private string? WhoTheTargetIs(AssignmentDiagnostics assignment)
    {
        if (cohort.Settings.Target == TargetPopulation.All)
            return null;

        var who =
            cohort.Settings.Target == TargetPopulation.Treated
                ? $"patients like those who got '{cohort.Arms.Treated}'"
                : $"the patients who could have had {(cohort.Arms.AreSeveral ? "any" : "either")} arm";
        var deviations = Standardization.Of(cohort.Adjustment).Scales;
        double Distance((TermBalance Term, double Deviation) each) =>
            Math.Abs(each.Term.TargetMean!.Value - each.Term.Mean!.Value) / each.Deviation;
        string Describe((TermBalance Term, double Deviation) each)
        {
            var inTarget = Rounded(each.Term.TargetMean!.Value, each.Deviation);
            return $"{each.Term.Term} {inTarget} against {Rounded(each.Term.Mean!.Value, each.Deviation)}";
        }

        var furthest = assignment
            .Balance.Zip(deviations)
            .Where(each => Distance(each) >= NotableDistance)
            .OrderByDescending(Distance)
            .Take(MostDescribedTerms);
        var means = string.Join(", ", furthest.Select(Describe));
        var description = means is ""
            ? " Their means are close to those of all patients."
            : $" Their means differ most from those of all patients in {means}.";
        return $"The values and the verdict are for {who}, and may not hold for others.{description}";
    }
}
