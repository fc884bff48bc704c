using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>One reading of a trial's files: what every layout works with.</summary>
internal sealed class Reading
{
    /// <summary>For each role, the headers that are taken for it, in order of preference.</summary>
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
    private readonly PatientColumn? population;

    public Reading(
        Table table,
        ReadOptions options,
        FaultLog faults,
        List<string> notes,
        Func<string, (string, ArraySegment<byte>)> load
    )
    {
        Options = options;
        Notes = notes;
        this.load = load;
        foreach (var role in options.Columns.Keys)
            Lookup.Require([.. UsualNames.Keys], role, $"--column names a role '{role}' that no layout has.");

        Source = new(table, options, faults);
        Subjects = options.SubjectsPath is { } path ? Open(path) : null;
        Histories = new(Source, options, notes);
        if (options.PopulationColumn is { } flag)
            population = FindPopulation(flag);
    }

    public ReadOptions Options { get; }

    public List<string> Notes { get; }

    /// <summary>The main file, which says what happened to the patients.</summary>
    public PatientRows Source { get; }

    /// <summary>The file with a row of baseline columns for each patient, if there is one.</summary>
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

        // The main file's id column is preferred to the usual names.
        var mainIdName = Source.Table.Columns[Source.IdColumn];
        var idName = table.Find(mainIdName) >= 0 ? mainIdName : null;
        return new(table, Options with { IdColumn = idName }, Source.Faults) { ShowsFileName = true };
    }

    /// <summary>The column that plays a role, by the user's name for it or a usual one; otherwise −1.</summary>
    public int FindRole(string role)
    {
        var named = Options.Columns.FirstOrDefault(pair => pair.Key.Equals(role, StringComparison.OrdinalIgnoreCase));
        if (named.Value is null)
            return Source.Table.Find(UsualNames[role]);
        return Source.Table.Require(named.Value, $"for the role '{role}'");
    }

    /// <summary>Requires the column that plays a role, and records what it is used for.</summary>
    public int UseRole(string role, string purpose)
    {
        var column = FindRole(role);
        if (column < 0)
            column = Source.Table.Require(UsualNames[role][0], $"for {purpose} (name it with --column {role}=NAME)");
        Used[column] = purpose;
        return column;
    }

    /// <summary>Requires the column with a name, and records what it is used for.</summary>
    public int UseColumn(string name, string purpose)
    {
        var column = Source.Table.Require(name, $"for {purpose}");
        Used[column] = purpose;
        return column;
    }

    /// <summary>Sets up the clock that reads these columns as times since enrolment.</summary>
    public TrialClock StartClock(params int[] columns)
    {
        Clock = new(Source, Subjects, Options, columns);
        Unit = Clock.Unit;
        return Clock;
    }

    /// <summary>
    /// The patients to read: those of the population, who must be among the subjects. The clock is set to each in turn.
    /// </summary>
    public IEnumerable<int> Patients()
    {
        // Usually all are read, and then the baseline columns can be scanned meanwhile.
        if (population is null)
            StartBaselineScans();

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

    /// <summary>A missing flag means no. So does one that cannot be read, which is also logged as a fault.</summary>
    public bool IsInPopulation(string id)
    {
        if (population is null)
            return true;

        var (rows, column) = population;
        var patient = rows.IndexOf(id);
        if (patient < 0)
            return false;

        var row = rows[patient][0];
        var cell = rows.Table[row, column];
        if (PatientRows.Flag(cell) is { } flag)
            return flag;
        if (!Table.IsMissing(cell))
            rows.RefuseFlag(row, column);
        return false;
    }

    /// <summary>The flag is looked for in the subjects' file, unless only the main file has it.</summary>
    private PatientColumn FindPopulation(string flag)
    {
        var rows = Subjects ?? Source;
        if (rows.Table.Find(flag) < 0 && Source.Table.Find(flag) >= 0)
            rows = Source;
        return new(rows, rows.Table.Require(flag, "for the population"));
    }

    private void StartBaselineScans()
    {
        for (var column = 0; column < Source.Table.Columns.Length; column++)
        {
            if (column != Source.IdColumn && !Used.ContainsKey(column))
                _ = Source.Scans.Start(Source.Scans.Everyone, column);
        }
    }
}
