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
}

/// <summary>The sign between a number's whole part and its fraction.</summary>
public enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>What 03/04/2021 means.</summary>
public enum DateOrder
{
    Dmy,
    Mdy,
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
/// <param name="Source">TIME_COLUMN[:STATUS_COLUMN], or PARAMCD[:RESPONSE/RESPONSE…].</param>
public sealed record EntrySource(string State, string Source);

/// <summary>
/// What a file cannot say for itself. Anything left out is worked out from the file, or refused as ambiguous.
/// </summary>
public sealed record ReadOptions
{
    public Layout? Layout { get; init; }

    public string? IdColumn { get; init; }

    /// <summary>The file's own names for the roles start, stop, from, to, status, time and state.</summary>
    public IReadOnlyDictionary<string, string> Columns { get; init; } = new Dictionary<string, string>();

    /// <summary>The absorbing states. By default, those in which no stay starts.</summary>
    public IReadOnlyList<string>? Absorbing { get; init; }

    /// <summary>A label that stands where a state would, and means that follow-up ended.</summary>
    public string? CensoredLabel { get; init; }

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
