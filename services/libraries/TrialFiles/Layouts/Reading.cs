using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>One reading of a trial's files: what every layout works with.</summary>
internal sealed class Reading
{
    private static readonly Dictionary<string, string[]> UsualNames = new()
    {
        ["start"] = ["t1", "tstart", "start", "time1", "start_time", "entry", "begin"],
        ["stop"] = ["t2", "tstop", "stop", "time2", "stop_time", "end", "end_time", "exit"],
        ["from"] = ["s1", "from", "from_state", "state_from", "istate"],
        ["to"] = ["s2", "to", "to_state", "state_to", "next_state"],
        ["status"] = ["status"],
        ["time"] =
        [
            "time",
            "date",
            "day",
            "event_date",
            "visit_date",
            "event_time",
            "days",
            "week",
            "month",
            "years",
            "t",
        ],
        ["state"] = ["state", "health_state", "event"],
    };

    private readonly Func<string, (string Name, ArraySegment<byte> Bytes)> load;
    private readonly (PatientRows Rows, int Column)? population;

    public Reading(
        Table table,
        ReadOptions options,
        FaultLog faults,
        List<string> notes,
        Func<string, (string, ArraySegment<byte>)> load
    )
    {
        (Options, Notes, this.load) = (options, notes, load);
        foreach (var role in options.Columns.Keys)
            Lookup.Require([.. UsualNames.Keys], role, $"--column names a role '{role}' that no layout has.");
        Source = new(table, options, faults);
        Subjects = options.SubjectsPath is { } path ? Open(path) : null;
        Histories = new(Source, options, notes);
        if (options.PopulationColumn is { } flag)
            population =
                Subjects is not null && (Subjects.Table.Find(flag) >= 0 || table.Find(flag) < 0)
                    ? (Subjects, Subjects.Table.Require(flag, "for the population"))
                    : (Source, table.Require(flag, "for the population"));
    }

    public ReadOptions Options { get; }

    public List<string> Notes { get; }

    public PatientRows Source { get; }

    public PatientRows? Subjects { get; }

    public HistoryCollector Histories { get; }

    /// <summary>The columns that the layout has used, which are not baseline columns, and what for.</summary>
    public OrderedDictionary<int, string> Used { get; } = [];

    public TrialClock? Clock { get; private set; }

    public TimeUnit? Unit { get; set; }

    /// <summary>The number of patients outside the population.</summary>
    public int Excluded { get; private set; }

    /// <summary>Opens a further file about the same patients.</summary>
    public PatientRows Open(string path)
    {
        var table = TableFile.Read(load(path), Options with { Sheet = null }, Source.Faults, Notes);
        var sameId = Source.Table.Columns[Source.IdColumn];
        return new(table, Options with { IdColumn = table.Find(sameId) >= 0 ? sameId : null }, Source.Faults)
        {
            ShowsFileName = true,
        };
    }

    /// <summary>The column that plays a role, by the user's name for it or a usual one; otherwise −1.</summary>
    public int Find(string role) =>
        Options.Columns.FirstOrDefault(pair => pair.Key.Equals(role, StringComparison.OrdinalIgnoreCase)).Value
            is { } named
            ? Source.Table.Require(named, $"for the role '{role}'")
            : Source.Table.Find(UsualNames[role]);

    public int Use(string role, string purpose) =>
        Use(
            Find(role) is >= 0 and var column
                ? column
                : Source.Table.Require(UsualNames[role][0], $"for {purpose} (name it with --column {role}=NAME)"),
            purpose
        );

    public int Use(int column, string purpose)
    {
        Used[column] = purpose;
        return column;
    }

    public TrialClock StartClock(params int[] columns)
    {
        Clock = new(Source, Subjects, Options, columns);
        Unit = Clock.Unit;
        return Clock;
    }

    /// <summary>The patients to read: those of the population, who must be among the subjects.</summary>
    public IEnumerable<int> Patients()
    {
        // Usually all are read, and then the baseline columns can be scanned meanwhile.
        foreach (
            var column in Enumerable
                .Range(0, Source.Table.Columns.Length)
                .Except([Source.IdColumn, .. Used.Keys])
                .Where(_ => population is null)
        )
            _ = Source.Scans.Start(Source.Scans.Everyone, column);
        for (var patient = 0; patient < Source.Ids.Count; patient++)
        {
            if (Subjects is not null && Subjects.IndexOf(Source.Ids[patient]) < 0)
                Source.Refuse(Source[patient][0], "unknown patient", $"the patient is not in {Subjects.Table.Name}.");
            else if (!IsInPopulation(Source.Ids[patient]))
                Excluded++;
            else if (Clock?.Start(patient) ?? true)
                yield return patient;
        }
    }

    public bool IsInPopulation(string id) =>
        population is not var (rows, column)
        || rows.IndexOf(id) is >= 0 and var patient
            && (
                PatientRows.Flag(rows.Table[rows[patient][0], column])
                ?? (
                    Table.IsMissing(rows.Table[rows[patient][0], column])
                        ? false
                        : rows.NotAFlag(rows[patient][0], column)
                )
            );
}
