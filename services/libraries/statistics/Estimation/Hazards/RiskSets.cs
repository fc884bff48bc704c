using System.Runtime.InteropServices;

namespace Sojourn.Estimation;

/// <summary>A patient's time in one state, placed on the grid of the event times.</summary>
/// <param name="Entry">The position in the paths of the entry that begins it.</param>
/// <param name="To">
/// When it ends. A stay in an absorbing state ends as it begins, since nothing more can happen.
/// </param>
/// <param name="EndsInEvent">Whether the patient has the event, at the cut after <see cref="LastPiece"/>.</param>
internal readonly record struct Stay(int Patient, int Entry, double From, double To, bool EndsInEvent)
{
    /// <summary>The number of cuts before the stay.</summary>
    public int FirstPiece { get; init; }

    /// <summary>
    /// The patient passes the cuts after <see cref="FirstPiece"/>, up to this one, without the event.
    /// </summary>
    public int LastPiece { get; init; }

    /// <summary>The last cut at which the patient is at risk.</summary>
    public int LastAtRisk => EndsInEvent ? LastPiece + 1 : LastPiece;
}

/// <summary>Stays that share a baseline hazard, and who among them is at risk at each time of an event.</summary>
internal sealed class RiskSets
{
    private readonly int[] eventPatients;
    private readonly int[] eventStarts;

    private RiskSets(Stay[] stays, Func<Stay, bool> isFirstOfPatient, double tau, TieModel ties)
    {
        Stay[] events = [.. stays.Where(stay => stay.EndsInEvent).OrderBy(stay => stay.To)];
        eventPatients = Array.ConvertAll(events, stay => stay.Patient);
        eventStarts =
        [
            .. Enumerable.Range(0, events.Length).Where(e => e == 0 || events[e].To != events[e - 1].To),
            events.Length,
        ];
        Grid = new TimeGrid(Array.ConvertAll(eventStarts[..^1], e => events[e].To), tau);
        Ties = ties;
        Stays = stays;
        foreach (ref var stay in stays.AsSpan())
        {
            stay = stay with
            {
                FirstPiece = isFirstOfPatient(stay) ? 0 : ties.CutsPassed(Grid, stay.From),
                LastPiece = stay.EndsInEvent ? Grid.PieceOf(stay.To) - 1 : ties.CutsPassed(Grid, stay.To),
            };
        }
    }

    public Stay[] Stays { get; }

    /// <summary>Cut at each time of an event.</summary>
    public TimeGrid Grid { get; }

    public TieModel Ties { get; }

    public int EventCount => eventPatients.Length;

    /// <summary>The risk of being censored, in whatever state.</summary>
    public static RiskSets OfCensoring(FollowUp followUp, int[] patients, TieModel ties)
    {
        var starts = followUp.Paths.Starts;
        var stays = new List<Stay>(patients.Sum(i => starts[i + 1] - starts[i]));
        foreach (var patient in patients)
            AddStays(followUp, patient, ties, stays);
        return new([.. stays], stay => stay.Entry == starts[stay.Patient], followUp.Tau, ties);
    }

    /// <summary>The risk of being censored, apart for each state that these patients visit.</summary>
    public static IEnumerable<(int State, RiskSets RiskSets)> OfCensoringByState(
        FollowUp followUp,
        int[] patients,
        TieModel ties
    )
    {
        var (starts, _, states) = followUp.Paths;
        var byState = new List<Stay>?[followUp.StateCount];
        List<Stay> own = [];
        foreach (var patient in patients)
        {
            own.Clear();
            AddStays(followUp, patient, ties, own);
            foreach (var stay in CollectionsMarshal.AsSpan(own))
                (byState[states[stay.Entry]] ??= []).Add(stay);
        }

        foreach (var (state, stays) in byState.Index())
        {
            if (stays is not null)
                yield return (state, new([.. stays], stay => stay.Entry == starts[stay.Patient], followUp.Tau, ties));
        }
    }

    /// <summary>The risk of being absorbed, with one stay for each patient and Breslow's ties.</summary>
    public static RiskSets OfAbsorption(FollowUp followUp)
    {
        var stays = new Stay[followUp.Count];
        for (var i = 0; i < stays.Length; i++)
            stays[i] = new(i, i, 0, followUp.Ends[i], followUp.Endings[i] == Ending.Absorbed);
        return new(stays, _ => true, followUp.Tau, TieModel.Breslow);
    }

    /// <summary>The patients who have the event at a cut, counted from 1.</summary>
    public ReadOnlySpan<int> EventsAt(int cut) => eventPatients.AsSpan(eventStarts[cut - 1]..eventStarts[cut]);

    private static void AddStays(FollowUp followUp, int patient, TieModel ties, List<Stay> stays)
    {
        var (starts, times, _) = followUp.Paths;
        var end = followUp.Ends[patient];
        var last = starts[patient + 1] - 1;

        // Where events come before transitions, a patient is censored in the state that they had just before.
        var censoredIn = last;
        while (!ties.TransitionsComeFirst && censoredIn > starts[patient] && times[censoredIn] == end)
            censoredIn--;

        var isCensored = followUp.Endings[patient] == Ending.Censored;
        for (var entry = starts[patient]; entry <= last; entry++)
        {
            var to = entry < last ? times[entry + 1] : end;
            stays.Add(new(patient, entry, times[entry], to, isCensored && entry == censoredIn));
        }
    }
}
