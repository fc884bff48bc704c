using Sojourn.Estimation;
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

    public TrialFile Read(UploadedFiles files) =>
        TrialFile.Read(
            files.Name,
            files.Content,
            new()
            {
                Layout = Layout,
                IdColumn = Id,
                Absorbing = Absorbing?.Split(
                    ',',
                    StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries
                ),
                CensoredLabel = Censored,
                InitialState = InitialState,
                Enters = [.. Pairs(Enters).Select(pair => new EntrySource(pair.Key, pair.Value))],
                Columns = Pairs(Column).DistinctBy(pair => pair.Key).ToDictionary(),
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
                SubjectsPath = files.Others.ContainsKey("subjects") ? "subjects" : null,
                ResponsesPath = files.Others.ContainsKey("responses") ? "responses" : null,
            },
            files.Others
        );

    private static IEnumerable<(string Key, string Value)> Pairs(string? lines) =>
        (lines ?? "")
            .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(line =>
                line.Split('=', 2, StringSplitOptions.TrimEntries) is [not "" and var key, not "" and var value]
                    ? (key, value)
                    : throw new InputException($"Each line must have the form NAME=VALUE, which '{line}' has not.")
            );
}
