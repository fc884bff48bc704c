using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Takes ADRS's evaluable assessments for visits. Under --seen-at-visits they also overrule ADTTE, whose censoring
/// rules and backdated events would otherwise contradict what the visits showed.
/// </summary>
internal sealed class AdamVisits
{
    /// <summary>AVAL in months or years is often rounded, so times within half a day are of the same day.</summary>
    private const double RoundingInDays = 0.5;

    private readonly Reading reading;
    private readonly AdamResponses responses;
    private readonly ResponseQuery[] queries;

    /// <summary>The states that are seen at visits, and that a parameter of ADTTE leads to.</summary>
    private readonly int[] seenStates;

    /// <summary>The one of those that an assessment of progressive disease shows, if there is one.</summary>
    private readonly int? progression;

    private int movedProgressions;
    private int unconfirmedProgressions;
    private int lateAssessments;

    /// <param name="queries">Those of the response states, which also say whose assessments are the visits.</param>
    /// <param name="parameters">The states that ADTTE gives, and whether each is a kind of progression.</param>
    public AdamVisits(
        Reading reading,
        AdamResponses responses,
        ResponseQuery[] queries,
        IEnumerable<(int State, bool IsProgression)> parameters
    )
    {
        this.reading = reading;
        this.responses = responses;
        this.queries = queries is [] ? [responses.DefaultQuery()] : queries;
        var seen = parameters.Where(parameter => reading.Histories.IsSeenAtVisits(parameter.State)).ToArray();
        seenStates = [.. seen.Select(parameter => parameter.State)];

        int[] progressions = [.. seen.Where(each => each.IsProgression).Select(each => each.State).Distinct()];
        if (progressions.Length > 1)
        {
            var names = Array.ConvertAll(progressions, reading.Histories.StateName);
            throw new InputException(
                $"--seen-at-visits lists {Names.List(names)}, and an assessment of progressive disease could show "
                    + "either. List only one of them, or use the events layout."
            );
        }

        progression = progressions is [var only] ? only : null;
    }

    private bool AreKept => reading.Options.SeenAtVisits.Count > 0;

    /// <summary>A patient's visit times. Under --seen-at-visits, it also brings their milestones into line.</summary>
    /// <param name="found">What ADTTE says of the patient.</param>
    /// <param name="lastSeen">The latest time in ADTTE, after which no assessment is used.</param>
    public double[] Read(string id, int row, List<Milestone> found, double lastSeen)
    {
        var assessments = responses.Assessments(id, row, queries, needsDates: AreKept);
        lateAssessments += assessments.RemoveAll(assessment => Times.Before(lastSeen, assessment.Time));
        if (assessments.Count > 0)
            reading.Histories.HasVisits = true;
        if (AreKept && progression is { } state)
            PlaceProgression(state, assessments, found, row);

        // The last visit says until when such a state is known, so its censoring need not end follow-up.
        if (AreKept && reading.Options.EarlyCensoring != EarlyCensoring.Stop)
            found.RemoveAll(milestone => milestone.Outcome == Outcome.Censored && seenStates.Contains(milestone.State));
        return [.. assessments.Select(assessment => assessment.Time)];
    }

    public void Explain()
    {
        if (!AreKept)
            return;

        responses.ExplainVisits(queries);
        if (lateAssessments > 0)
            reading.Account.Add($"{Names.Count(lateAssessments, "assessment")} after the last time in ADTTE left out");
        if (movedProgressions > 0)
        {
            reading.Notes.Add(
                $"For {Names.Count(movedProgressions, "patient")} ADRS first shows progressive disease at a time when "
                    + "ADTTE has no such event. The assessment's time is used."
            );
        }

        if (unconfirmedProgressions > 0)
        {
            reading.Notes.Add(
                $"For {Names.Count(unconfirmedProgressions, "patient")} ADTTE has a progression that no assessment "
                    + "shows. Its time is taken for a visit that showed it."
            );
        }
    }

    private void PlaceProgression(int state, List<Assessment> assessments, List<Milestone> found, int row)
    {
        var showing = assessments.FindAll(assessment => assessment.ShowsProgression);
        var events = found.FindAll(milestone => milestone.State == state && milestone.Outcome != Outcome.Censored);
        if (showing is [])
        {
            if (events.Exists(milestone => !IsDeath(milestone, found)))
                unconfirmedProgressions++;
            return;
        }

        var time = showing.Min(assessment => assessment.Time);
        if (!events.Exists(milestone => IsSameDay(milestone.Time, time)))
            movedProgressions++;
        found.RemoveAll(milestone => milestone.State == state);
        found.Add(new(time, state, Outcome.Entered, row));
    }

    /// <summary>Whether an event of an endpoint such as PFS is only the death that another endpoint has.</summary>
    private static bool IsDeath(Milestone composite, List<Milestone> found)
    {
        if (composite.Outcome != Outcome.EnteredOrDied)
            return composite.Outcome == Outcome.Died;
        return found.Exists(other => other.Outcome == Outcome.Entered && Times.Same(other.Time, composite.Time));
    }

    private bool IsSameDay(double one, double other) =>
        Math.Abs(one - other) * TrialClock.DaysIn(reading.Unit!.Value) < RoundingInDays;
}
