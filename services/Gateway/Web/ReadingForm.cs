using Sojourn.Messages;
using Sojourn.TrialFiles;

namespace Sojourn.Gateway.Web;

/// <summary>How an upload is to be read, as a form holds it. Each field is the option of the same name.</summary>
public sealed class ReadingForm
{
    public Layout? Layout { get; set; }

    public string? Id { get; set; }

    public string? Absorbing { get; set; }

    public string? Censored { get; set; }

    public string? InitialState { get; set; }

    /// <summary>One STATE=SOURCE on each line.</summary>
    public string? Enters { get; set; }

    /// <summary>One ROLE=NAME on each line.</summary>
    public string? Column { get; set; }

    public string? LastContact { get; set; }

    public string? Enrolment { get; set; }

    public string? Population { get; set; }

    public string? Sheet { get; set; }

    public string? Encoding { get; set; }

    public TimeUnit? TimeUnit { get; set; }

    public DateOrder? DateOrder { get; set; }

    public DecimalMark? DecimalMark { get; set; }

    public TimeOrigin? Times { get; set; }

    public bool MatchCase { get; set; }

    public ReadOptions ToOptions() =>
        new()
        {
            Layout = Layout,
            IdColumn = Id,
            Absorbing = Absorbing is null ? null : OptionText.List(Absorbing),
            CensoredLabel = Censored,
            InitialState = InitialState,
            Enters = UploadedFiles.EntrySources(Enters?.Split('\n') ?? []),
            Columns = UploadedFiles.ColumnRoles(Column?.Split('\n') ?? []),
            LastContactColumn = LastContact,
            EnrolmentColumn = Enrolment,
            PopulationColumn = Population,
            Sheet = Sheet,
            Encoding = Encoding,
            TimeUnit = TimeUnit,
            DateOrder = DateOrder,
            DecimalMark = DecimalMark,
            Times = Times,
            MatchCase = MatchCase,
        };
}
