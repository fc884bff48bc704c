using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>
/// One row for each period, with a start, a stop and a status, as R's Surv(start, stop, status) takes them. Each
/// --enters STATE=STOP:STATUS[=VALUE/VALUE…] names an event. If several name the same one, they are its first,
/// second and later occurrences.
/// </summary>
internal sealed class CountingLayout
{
    private readonly Reading reading;
    private readonly PatientRows source;
    private readonly HistoryCollector histories;
    private readonly TrialClock clock;
    private readonly int startColumn;
    private readonly int stopColumn;
    private readonly int initial;
    private readonly EventKind[] kinds;

    /// <summary>
    /// With one kind of event, nothing leads out of its last state. Later rows then tell nothing, and their end must
    /// not count as censoring. Null if there are several kinds, or the options say what follows.
    /// </summary>
    private readonly int? finalState;

    public CountingLayout(Reading reading)
    {
        this.reading = reading;
        source = reading.Source;
        histories = reading.Histories;
        startColumn = reading.UseRole("start", "the start of a period");
        stopColumn = reading.UseRole("stop", "the end of a period");
        histories.KeepsOrder = true;
        histories.EventsRecur = true;
        initial = histories.StateCode(reading.Options.InitialState ?? "event-free");

        var enters = reading.Options.Enters.Count > 0 ? reading.Options.Enters : DefaultEnters();
        foreach (var entry in enters)
            histories.StateCode(entry.State);
        kinds = [.. enters.GroupBy(entry => entry.Source).Select(same => KindOf([.. same]))];
        if (kinds is [var only] && reading.Options is { Absorbing: null, Decisions.Count: 0 })
            finalState = only.States[^1];
        reading.Used[stopColumn] = "the end of a period";
        clock = reading.StartClock(startColumn, stopColumn);
    }

    /// <summary>The column that says how a period ended; −1 if there is none.</summary>
    public static int FindStatus(Reading reading)
    {
        var status = reading.FindRole("status");
        return status >= 0 ? status : reading.Source.Table.Find("event");
    }

    public void Read()
    {
        var chain = new StayChain(source, histories);
        List<Period> periods = [];
        foreach (var patient in reading.Patients())
        {
            periods.Clear();
            foreach (var row in source[patient])
            {
                if (Read(row) is { } period)
                    periods.Add(period);
            }

            if (periods.Count < source[patient].Length)
                continue;
            periods.Sort((a, b) => (a.Start, a.Stop).CompareTo((b.Start, b.Stop)));
            chain.Add(source.Ids[patient], ToStays(periods));
        }

        foreach (var kind in kinds)
            kind.Status.Finish(otherwise: "periods without");
    }

    /// <summary>A status of yes and no is one event. With words, each that is not censoring is a state.</summary>
    private EntrySource[] DefaultEnters()
    {
        var status = FindStatus(reading);
        var values = new ColumnValues(
            source.Table,
            status >= 0 ? status : reading.UseRole("status", "how a period ended")
        );
        var columns = $"{source.Table.Columns[stopColumn]}:{values.Name}";
        var areWords = values.All.All(value => PatientRows.Flag(value) is null && ColumnValues.AsNumber(value) is null);
        var named = histories.Censoring.FindIn(source.Table, status);
        var events = Array.FindAll(values.All, value => !Vocabulary.MeansNoEvent(value) && !named.Contains(value));
        if (!areWords || events.Length == 0 || events.Length == values.All.Length)
            return [new("event", columns)];
        return [.. events.OrderBy(Vocabulary.MeansDeath).Select(value => new EntrySource(value, $"{columns}={value}"))];
    }

    private EventKind KindOf(EntrySource[] occurrences)
    {
        var columns = EntryColumns.Use(reading, occurrences[0]);
        if (columns.Time != stopColumn || columns.Status is null)
        {
            var stop = source.Table.Columns[stopColumn];
            throw new InputException(
                $"With start and stop rows, --enters takes STATE={stop}:STATUS_COLUMN[=VALUE], not "
                    + $"'{occurrences[0].Source}'."
            );
        }

        return new(columns.Status, Array.ConvertAll(occurrences, entry => histories.StateCode(entry.State)));
    }

    /// <summary>Null after a fault.</summary>
    private Period? Read(int row)
    {
        var isValid = clock.TryRead(row, startColumn, out var start);
        isValid &= clock.TryRead(row, stopColumn, out var stop);
        List<int> happened = [];
        foreach (var (k, kind) in kinds.Index())
        {
            isValid &= kind.Status.TryRead(row, out var isEvent);
            if (isEvent)
                happened.Add(k);
        }

        // Of several events at one time, a death comes last.
        var inOrder = happened.OrderBy(k => Vocabulary.MeansDeath(histories.StateName(kinds[k].States[0])));
        return isValid ? new(start, stop, happened.Count > 1 ? [.. inOrder] : [.. happened], row) : null;
    }

    /// <summary>The path ends at the first state that is final, or that --absorbing lists.</summary>
    private List<Stay> ToStays(List<Period> periods)
    {
        List<Stay> stays = [];
        var occurrences = new int[kinds.Length];
        var state = initial;
        foreach (var period in periods)
        {
            if (period.Events.Length == 0)
                stays.Add(new(period.Start, period.Stop, state, state, period.Row));
            var start = period.Start;
            foreach (var k in period.Events)
            {
                var states = kinds[k].States;
                var next = states[Math.Min(occurrences[k], states.Length - 1)];
                occurrences[k]++;
                stays.Add(new(start, period.Stop, state, next, period.Row));
                start = period.Stop;
                state = next;
                if (state == finalState || histories.IsNamedAbsorbing(state))
                    return stays;
            }
        }

        return stays;
    }

    /// <param name="States">The state after each occurrence. The last also serves for all later ones.</param>
    private sealed record EventKind(StatusColumn Status, int[] States);

    /// <param name="Events">The kinds of event with which it ends.</param>
    private sealed record Period(double Start, double Stop, int[] Events, int Row);
}
