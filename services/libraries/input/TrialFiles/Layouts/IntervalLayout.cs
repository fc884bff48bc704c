namespace Sojourn.TrialFiles;

/// <summary>
/// One row for each stay: id, t1, t2, s1, s2, where a last row with s1 = s2 means that follow-up ended there. Or R's
/// mstate format, with a row for each transition that a stay could have ended in, and status 1 in the one that it did.
/// </summary>
internal sealed class IntervalLayout
{
    /// <summary>Columns that mstate adds, and that are no baseline columns.</summary>
    private static readonly string[] DerivedColumns = ["trans", "time"];

    private readonly Reading reading;
    private readonly PatientRows source;
    private readonly HistoryCollector histories;
    private readonly TrialClock clock;
    private readonly int startColumn;
    private readonly int stopColumn;
    private readonly int fromColumn;
    private readonly int toColumn;

    /// <summary>Only mstate's format has one.</summary>
    private readonly int? statusColumn;

    /// <summary>The current patient's stays.</summary>
    private readonly List<Stay> stays = [];

    /// <summary>The current patient's rows with status 0, each as a stay that ends in censoring.</summary>
    private readonly List<Stay> transitionsNotMade = [];

    public IntervalLayout(Reading reading, bool isMsdata)
    {
        this.reading = reading;
        source = reading.Source;
        histories = reading.Histories;
        startColumn = reading.UseRole("start", "the start of a stay");
        stopColumn = reading.UseRole("stop", "the end of a stay");
        fromColumn = reading.UseRole("from", "the state of a stay");
        toColumn = reading.UseRole("to", "the state after a stay");
        histories.Censoring.FindIn(source.Table, toColumn);
        if (isMsdata)
        {
            statusColumn = reading.UseRole("status", "whether the transition happened");
            foreach (var name in DerivedColumns)
            {
                var column = source.Table.Find(name);
                if (column >= 0)
                    reading.Used.TryAdd(column, "nothing: it follows from the others");
            }
        }

        clock = reading.StartClock(startColumn, stopColumn);
    }

    public void Read()
    {
        var chain = new StayChain(source, histories);
        foreach (var patient in reading.Patients())
        {
            stays.Clear();
            transitionsNotMade.Clear();
            var isValid = true;
            foreach (var row in source[patient])
                isValid &= TryReadRow(row);
            if (!isValid)
                continue;

            if (transitionsNotMade.Count > 0)
                AddCensoredStays();
            chain.Add(source.Ids[patient], stays);
        }
    }

    private bool TryReadRow(int row)
    {
        // Every cell is read, even after a fault, so that all of the row's faults are logged.
        var isValid = clock.TryRead(row, startColumn, out var start);
        isValid &= clock.TryRead(row, stopColumn, out var stop);
        isValid &= source.IsPresent(row, fromColumn);
        isValid &= source.IsPresent(row, toColumn);
        var happened = true;
        if (statusColumn is { } status)
            isValid &= source.TryReadFlag(row, status, out happened);
        if (!isValid)
            return false;

        // A state that nobody enters is still one of the model's, so it gets its code whether or not the move happened.
        var from = histories.StateCode(source.Table[row, fromColumn]);
        var toLabel = source.Table[row, toColumn];
        var to = histories.Censoring.Take(toLabel) ? from : histories.StateCode(toLabel);
        if (happened)
            stays.Add(new(start, stop, from, to, row));
        else
            transitionsNotMade.Add(new(start, stop, from, To: from, row));
        return true;
    }

    /// <summary>A stay in which none of the possible transitions happened is added once, as censored.</summary>
    private void AddCensoredStays()
    {
        static (double Start, double Stop, int From) Identity(Stay stay) => (stay.Start, stay.Stop, stay.From);

        var censored = transitionsNotMade.ExceptBy(stays.Select(Identity), Identity).ToArray();
        stays.AddRange(censored);
    }
}
