using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>What the source of a state says about one patient.</summary>
internal enum Outcome
{
    /// <summary>The state was entered at the time.</summary>
    Entered,

    /// <summary>It had not been entered by the time, and nothing is known of it afterwards.</summary>
    Censored,

    /// <summary>
    /// It was entered, unless the patient died at that time: the endpoint counts death too, as PFS does.
    /// </summary>
    EnteredOrDied,

    /// <summary>The endpoint counts death too, and the file says that this was one.</summary>
    Died,

    /// <summary>An assessment showed it. That counts only if no later state had been entered before.</summary>
    Assessed,
}

internal readonly record struct Milestone(double Time, int State, Outcome Outcome, int Row);

/// <summary>
/// Builds paths from the times at which states were entered, for the layouts that list those with --enters. It first
/// takes in all patients, since they show in which order states come, and which are final.
/// </summary>
internal sealed class Milestones
{
    private readonly Reading reading;
    private readonly HistoryCollector histories;
    private readonly int initial;
    private readonly List<Patient> patients = [];

    /// <summary>For each state, its place in the order in which states are passed through.</summary>
    private readonly int[] stepOf = new int[TrialChecks.MostStates];

    private int censoredEarly;
    private int deathsAfterLastContact;
    private int deathsInComposite;

    /// <summary>The trial's states are in the order of their first mention, after the initial one.</summary>
    public Milestones(Reading reading, string defaultInitialState, IEnumerable<EntrySource> enters)
    {
        this.reading = reading;
        histories = reading.Histories;
        histories.KeepsOrder = true;
        initial = histories.StateCode(reading.Options.InitialState ?? defaultInitialState);
        histories.NoteStay(initial);
        States = [.. enters.Select(entry => histories.StateCode(entry.State))];
        Sequence = new(histories, reading.Options);
        Sequence.ObserveSurvival(initial);
    }

    /// <summary>The state of each --enters.</summary>
    public int[] States { get; }

    public StateSequence Sequence { get; }

    /// <param name="lastContact">Null if the file has none for the patient.</param>
    /// <param name="visits">The times at which the patient was assessed, if the layout has them.</param>
    public void Add(string id, int row, List<Milestone> milestones, double? lastContact, double[]? visits = null)
    {
        foreach (var earlier in milestones)
        {
            if (earlier.Outcome == Outcome.Censored)
                continue;
            if (lastContact is { } seen && Times.Before(earlier.Time, seen))
                Sequence.ObserveSurvival(earlier.State);
            foreach (var later in milestones)
            {
                if (
                    later.Outcome is not (Outcome.Censored or Outcome.Assessed)
                    && Times.Before(earlier.Time, later.Time)
                )
                {
                    Sequence.Observe(earlier.State, later.State);
                }
            }
        }

        patients.Add(new(id, row, [.. milestones], lastContact, visits ?? []));
    }

    /// <summary>Passes every patient's path to the histories.</summary>
    public void Finish(EarlyCensoring layoutDefault)
    {
        foreach (var (step, state) in Sequence.Sorted(States).Index())
            stepOf[state] = step;
        var earlyCensoring = reading.Options.EarlyCensoring ?? layoutDefault;
        List<Milestone> path = [];
        foreach (var patient in patients)
        {
            if (!TryFindPath(patient, path) || EndOf(patient, path) is not { } end)
                continue;
            var knownUntil = KnownUntil(patient, path, end);
            if (Times.Before(knownUntil, end))
            {
                censoredEarly++;
                if (earlyCensoring == EarlyCensoring.Stop)
                    end = knownUntil;
            }

            path.RemoveAll(milestone => Times.Before(end, milestone.Time));
            AddHistory(patient, path, end);
        }

        Explain(earlyCensoring);
    }

    /// <summary>The states entered, in order. The first one that --absorbing lists ends the path.</summary>
    private bool TryFindPath(Patient patient, List<Milestone> path)
    {
        path.Clear();
        foreach (var milestone in patient.Milestones)
        {
            if (Counts(milestone, patient.Milestones))
                path.Add(milestone);
        }

        if (path.Count < 2)
            return true;
        double[] times = [.. path.Select(milestone => milestone.Time)];
        Times.MergeTies(times);
        for (var k = 0; k < times.Length; k++)
            path[k] = path[k] with { Time = times[k] };
        path.Sort((a, b) => (a.Time, stepOf[a.State]).CompareTo((b.Time, stepOf[b.State])));

        var absorbed = path.FindIndex(milestone => histories.IsNamedAbsorbing(milestone.State));
        if (absorbed >= 0)
            path.RemoveRange(absorbed + 1, path.Count - absorbed - 1);
        return path.Zip(path.Skip(1), HaveOneOrder).All(isKnown => isKnown);
    }

    private bool HaveOneOrder(Milestone first, Milestone second) =>
        first.Time != second.Time
        || Sequence.RequireOneOrder(reading.Source, second.Row, first.State, second.State, "--enters");

    private bool Counts(Milestone milestone, Milestone[] all) =>
        milestone.Outcome switch
        {
            Outcome.Entered => true,
            Outcome.Censored => false,
            Outcome.Assessed => !IsOvertaken(milestone, all),
            Outcome.EnteredOrDied or Outcome.Died => !IsTheDeath(milestone, all),
            _ => throw new ArgumentOutOfRangeException(nameof(milestone)),
        };

    private bool IsOvertaken(Milestone assessed, Milestone[] all) =>
        all.Any(other => IsLaterState(other, assessed) && Times.Before(other.Time, assessed.Time));

    /// <summary>Whether an event of an endpoint such as PFS is only the death that another endpoint has.</summary>
    private bool IsTheDeath(Milestone composite, Milestone[] all)
    {
        var isTheDeath = all.Any(other =>
            IsLaterState(other, composite)
            && Sequence.IsFinal(other.State)
            && (composite.Outcome == Outcome.Died || Times.Same(other.Time, composite.Time))
        );
        if (isTheDeath)
        {
            deathsInComposite++;
        }
        else if (composite.Outcome == Outcome.Died && !Sequence.IsFinal(composite.State))
        {
            reading.Source.Refuse(
                composite.Row,
                "death without a state",
                "EVNTDESC says that the event is a death, but no --enters has that death."
            );
        }

        return isTheDeath;
    }

    private bool IsLaterState(Milestone milestone, Milestone than) =>
        milestone.Outcome is not (Outcome.Censored or Outcome.Assessed) && stepOf[milestone.State] > stepOf[than.State];

    /// <summary>
    /// When follow-up ends; null after a fault. A final state needs no last contact, and may come after it.
    /// </summary>
    private double? EndOf(Patient patient, List<Milestone> path)
    {
        // An assessment after the last contact is not used, so it cannot be a fault.
        var last = path.FindLastIndex(milestone => milestone.Outcome != Outcome.Assessed);
        var lastTime = last < 0 ? 0 : path[last].Time;
        if (last >= 0 && Sequence.IsFinal(path[last].State))
        {
            if (patient.LastContact is { } earlier && Times.Before(earlier, lastTime))
                deathsAfterLastContact++;
            return histories.IsNamedAbsorbing(path[last].State)
                ? lastTime
                : Math.Max(lastTime, patient.LastContact ?? 0);
        }

        if (patient.LastContact is not { } lastContact)
        {
            reading.Source.Refuse(
                patient.Row,
                "missing value",
                $"{reading.LastContactName} is missing, and the patient is in no final state."
            );
            return null;
        }

        if (!Times.Before(lastContact, lastTime))
            return lastContact;
        reading.Source.Refuse(
            patient.Row,
            "event after last contact",
            $"'{histories.StateName(path[last].State)}' is entered at {NumberText.Brief(lastTime)}, "
                + $"after the last contact at {NumberText.Brief(lastContact)}."
        );
        return null;
    }

    /// <summary>
    /// A censored endpoint ends what is known, unless the patient is by then in that state or a later one.
    /// </summary>
    private double KnownUntil(Patient patient, List<Milestone> path, double end)
    {
        foreach (var censoring in patient.Milestones)
        {
            if (censoring.Outcome == Outcome.Censored && censoring.Time < end && !IsBehind(censoring, path))
                end = censoring.Time;
        }

        return end;
    }

    private bool IsBehind(Milestone censoring, List<Milestone> path) =>
        path.Exists(entered =>
            stepOf[entered.State] >= stepOf[censoring.State] && !Times.Before(censoring.Time, entered.Time)
        );

    private void AddHistory(Patient patient, List<Milestone> path, double end)
    {
        var state = initial;
        var since = 0.0;
        histories.Enter(0, state, patient.Row);
        foreach (var milestone in path)
        {
            if (milestone.State == state)
                continue;
            histories.NoteStay(state);
            state = milestone.State;
            since = milestone.Time;
            histories.Enter(since, state, milestone.Row);
        }

        var goesOn = !histories.IsNamedAbsorbing(state) && Times.Before(since, end);
        if (goesOn)
            histories.NoteStay(state);
        foreach (var time in patient.Visits)
            histories.Assessments.Add(time);
        histories.EndPatient(patient.Id, goesOn ? end : since, patient.Row);
    }

    private void Explain(EarlyCensoring earlyCensoring)
    {
        if (deathsInComposite > 0)
        {
            reading.Account.Add(
                $"{Names.Count(deathsInComposite, "event")} of an endpoint that includes death read as the death alone"
            );
        }
        if (deathsAfterLastContact > 0)
        {
            reading.Notes.Add(
                $"For {Names.Count(deathsAfterLastContact, "patient")} a final state "
                    + "is entered after the last contact, "
                    + "and follow-up is taken to go on until then. If deaths are found out after the last visit "
                    + "while survivors are censored at it, time alive is underestimated."
            );
        }

        if (censoredEarly == 0)
            return;
        var finding =
            $"For {Names.Count(censoredEarly, "patient")} one endpoint is censored while another is still followed.";
        reading.Notes.Add(
            earlyCensoring == EarlyCensoring.Stop
                ? $"{finding} Their state in between is unknown, so they are censored at the earlier time, and "
                    + "later events are not used. "
                    + "Censoring then depends on the state, which --censoring by-state allows for. "
                    + "If the first event would have been noticed anyway, say --early-censoring continue."
                : $"{finding} They are taken to stay in their state meanwhile, which overstates the time in it "
                    + "if the event "
                    + "could have gone unnoticed. To censor them at the earlier time, as is done for ADaM, "
                    + "say --early-censoring stop --censoring by-state."
        );
    }

    private readonly record struct Patient(
        string Id,
        int Row,
        Milestone[] Milestones,
        double? LastContact,
        double[] Visits
    );
}
