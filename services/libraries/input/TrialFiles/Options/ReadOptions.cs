using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>How a file's rows describe the patients.</summary>
public enum Layout
{
    /// <summary>A row for each stay in a state.</summary>
    Intervals,

    /// <summary>A row for each time that a patient's state was recorded.</summary>
    Events,

    /// <summary>A row for each patient, with a column for the time at which each state was entered.</summary>
    Wide,

    /// <summary>The format of R's mstate: a row for each transition that a stay could have ended in.</summary>
    Msdata,

    /// <summary>CDISC ADTTE: a row for each patient and time-to-event parameter.</summary>
    Adam,

    /// <summary>A row for each period, with a start, a stop and a status.</summary>
    Counting,

    /// <summary>A row for each patient and endpoint, with a time and a status.</summary>
    Endpoints,
}

/// <summary>
/// What happens to a patient's follow-up when one endpoint is censored while another is still followed.
/// </summary>
public enum EarlyCensoring
{
    /// <summary>It stops, since their state is unknown from then on.</summary>
    Stop,

    /// <summary>It goes on, and they are taken not to have had the first event.</summary>
    Continue,
}

/// <summary>What orders the states that are entered at one time, where the other patients do not.</summary>
public enum SameDay
{
    /// <summary>Nothing: the file is refused.</summary>
    Ask,

    /// <summary>The order of the rows, or of --enters.</summary>
    AsListed,
}

/// <summary>The sign between a number's whole part and its fraction.</summary>
public enum DecimalMark
{
    Point,
    Comma,
}

public enum TimeUnit
{
    Days,
    Weeks,
    Months,
    Years,
}

/// <summary>What the times of the events layout count from.</summary>
public enum TimeOrigin
{
    SinceEnrolment,
    Gaps,
}

/// <summary>How a state is entered: at the time in a column, or by an ADaM parameter.</summary>
/// <param name="Source">
/// TIME_COLUMN[:STATUS_COLUMN[=VALUE/VALUE…]], ENDPOINT[:VALUE/VALUE…] or PARAMCD[:RESPONSE/RESPONSE…].
/// </param>
public sealed record EntrySource(string State, string Source);

/// <summary>A second decision: on entering a state, a patient is assigned the arm that a column holds.</summary>
public sealed record DecisionSource(string State, string ArmColumn);

/// <summary>
/// What a file cannot say for itself. Anything left out is worked out from the file, or refused as ambiguous.
/// </summary>
public sealed record ReadOptions
{
    public Layout? Layout { get; init; }

    public string? IdColumn { get; init; }

    /// <summary>The file's own names for the roles start, stop, from, to, status, time, state and endpoint.</summary>
    public IReadOnlyDictionary<string, string> Columns { get; init; } = new Dictionary<string, string>();

    /// <summary>The absorbing states. By default, those in which no stay starts.</summary>
    public IReadOnlyList<string>? Absorbing { get; init; }

    /// <summary>Labels that stand where a state or a status would, and mean that follow-up ended.</summary>
    public IReadOnlyList<string> CensoredLabels { get; init; } = [];

    /// <summary>Conditions on the rows, each COLUMN=VALUE[/VALUE…] or with !=.</summary>
    public IReadOnlyList<string> Where { get; init; } = [];

    /// <summary>Values that mean missing, each [COLUMN=]VALUE[/VALUE…].</summary>
    public IReadOnlyList<string> MissingCodes { get; init; } = [];

    /// <summary>Columns that change within a patient, and are to be taken from the earliest row.</summary>
    public IReadOnlyList<string> FirstValues { get; init; } = [];

    /// <summary>
    /// The states that are seen only at visits. Without any, all times are exact and no visit is kept.
    /// </summary>
    public IReadOnlyList<string> SeenAtVisits { get; init; } = [];

    public IReadOnlyList<DecisionSource> Decisions { get; init; } = [];

    /// <summary>Columns that are known at the second decision, and so are no baseline columns.</summary>
    public IReadOnlyList<string> DecisionCovariates { get; init; } = [];

    public EarlyCensoring? EarlyCensoring { get; init; }

    public SameDay SameDay { get; init; }

    public string? InitialState { get; init; }

    public IReadOnlyList<EntrySource> Enters { get; init; } = [];

    public string? LastContactColumn { get; init; }

    /// <summary>A file with one row of baseline columns for each patient, such as ADSL.</summary>
    public string? SubjectsPath { get; init; }

    /// <summary>An ADaM response file, ADRS.</summary>
    public string? ResponsesPath { get; init; }

    /// <summary>A flag column: only patients with Y in it are read.</summary>
    public string? PopulationColumn { get; init; }

    /// <summary>The column of enrolment dates, or "first" for each patient's earliest date.</summary>
    public string? EnrolmentColumn { get; init; }

    /// <summary>The unit of the file's numbers, or the one to turn its dates into.</summary>
    public TimeUnit? TimeUnit { get; init; }

    public TimeOrigin? Times { get; init; }

    public DateOrder? DateOrder { get; init; }

    public DecimalMark? DecimalMark { get; init; }

    /// <summary>The name or number of a text file's code page, where it is not Unicode.</summary>
    public string? Encoding { get; init; }

    /// <summary>A workbook's sheet.</summary>
    public string? Sheet { get; init; }

    /// <summary>The header's row, as an editor or a spreadsheet numbers it. By default it is searched for.</summary>
    public int? HeaderRow { get; init; }

    /// <summary>Whether labels that differ only in letter case are different, as the genotypes AA and Aa are.</summary>
    public bool MatchCase { get; init; }
}
