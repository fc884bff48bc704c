using Sojourn.Estimation;
using Sojourn.Text;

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
        ["endpoint"] = ["endpoint", "etype", "event_type"],
    };

    private readonly TrialSource files;
    private readonly PatientColumn? population;

    /// <summary>--where, for the rows of the subjects' file. It leaves out patients, and not only those rows.</summary>
    private readonly Predicate<int>? subjectTest;

    public Reading(TrialSource files, ReadOptions options)
    {
        this.files = files;
        Options = options;
        Edits = new(options, Account);
        foreach (var role in options.Columns.Keys)
            Lookup.Require([.. UsualNames.Keys], role, $"--column names a role '{role}' that no layout has.");

        var table = TableFile.Read(files.Main, options, Faults, Notes);
        NumbersRows = options.IdColumn is null && table.Find(PatientRows.IdNames) < 0;
        if (NumbersRows)
            table = WithRowNumbers(table);
        var idName = NumbersRows ? Table.RowNumbers : options.IdColumn;
        table = Edits.WithoutMissingCodes(Edits.ChosenRows(table), IdColumnOf(table, idName), isMainFile: true);
        Source = new(table, options with { IdColumn = idName }, Faults);
        Histories = new(Source, options, Notes, Account);
        if (options.SubjectsPath is { } path)
        {
            RequireIds(mayNumberRows: false);
            Subjects = Open(path, choosesRows: false);
            subjectTest = Edits.RowTest(Subjects.Table);
        }

        if (options.PopulationColumn is { } flag)
            population = FindPopulation(flag);
    }

    public ReadOptions Options { get; }

    public FaultLog Faults { get; } = new();

    /// <summary>Doubts, and choices that the user should know of.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>What was read from which values, doubt or not.</summary>
    public List<string> Account { get; } = [];

    public TableEdits Edits { get; }

    /// <summary>Whether the file has no ids, so that each row is a patient who is known by its number.</summary>
    public bool NumbersRows { get; }

    /// <summary>For a message, at the start of a sentence.</summary>
    public string LastContactName => Options.LastContactColumn is { } name ? $"'{name}'" : "the time";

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
    public PatientRows Open(string path, bool choosesRows = true)
    {
        var table = TableFile.Read(files.Load(path), Options with { Sheet = null, HeaderRow = null }, Faults, Notes);

        // The main file's id column is preferred to the usual names.
        var mainIdName = Source.Table.Columns[Source.IdColumn];
        var idName = table.Find(mainIdName) >= 0 ? mainIdName : null;
        table = Edits.WithoutMissingCodes(
            choosesRows ? Edits.ChosenRows(table) : table,
            IdColumnOf(table, idName),
            isMainFile: false
        );
        return new(table, Options with { IdColumn = idName }, Faults) { ShowsFileName = true };
    }

    /// <summary>Refuses a file without ids, unless each row can be taken for a patient.</summary>
    public void RequireIds(bool mayNumberRows)
    {
        if (!NumbersRows)
            return;
        if (RepeatedIdColumn() is { } likely)
        {
            throw new InputException(
                $"{Source.Table.Name} has no column 'id'. "
                    + $"If '{likely}' is the patient, say {OptionSyntax.Line("--id", likely)}."
            );
        }
        if (!mayNumberRows)
            Source.Table.Require("id", "for the patient (name it with --id)");
        Account.Add("No column holds ids, so each row is a patient");
    }

    /// <summary>A column whose name suggests the patient, and which shows that rows are not patients.</summary>
    public string? RepeatedIdColumn()
    {
        var table = Source.Table;
        bool Repeats(string name)
        {
            // A number that is the same throughout, or nearly, is the study's or the site's.
            var values = new ColumnValues(table, table.Find(name));
            return values.All.Length > 1 && values.All.Length < table.RowCount - values.MissingCount;
        }

        return table.NamedColumns.Where(Vocabulary.NamesPatient).FirstOrDefault(Repeats);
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
        if (population is null && subjectTest is null)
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
        if (subjectTest is not null && !subjectTest(Subjects![Subjects.IndexOf(id)][0]))
            return false;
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

    private static int IdColumnOf(Table table, string? name) =>
        name is null ? table.Find(PatientRows.IdNames) : table.Find(name);

    /// <summary>Rows are counted before any are left out, so that a patient keeps their number.</summary>
    private static Table WithRowNumbers(Table table) =>
        table.Rewritten(
            [.. table.Columns, Table.RowNumbers],
            _ => true,
            (row, column) => column < table.Columns.Length ? table[row, column] : $"{row + 1}"
        );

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
