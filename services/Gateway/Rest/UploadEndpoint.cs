using Grpc.Core;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Hosting;
using Sojourn.Messages;
using Sojourn.TrialFiles;

namespace Sojourn.Gateway;

/// <summary>Takes whole files and batches of events, for clients that cannot stream.</summary>
internal sealed class UploadEndpoint(Peers peers) : V1.UploadService.UploadServiceBase
{
    public override async Task<V1.ImportFileResponse> ImportFile(
        V1.ImportFileRequest request,
        ServerCallContext context
    )
    {
        var trial = RequestText.Name("trial", request.Trial);
        var cancellation = context.CancellationToken;
        var file = await LongWork.RunAsync(() => Read(request), cancellation);
        return await peers.ImportFileAsync(file, trial, request.Actor, request.Reason, cancellation);
    }

    public override async Task<V1.RecordBatchResponse> RecordBatch(
        V1.RecordBatchRequest request,
        ServerCallContext context
    )
    {
        var trial = RequestText.Name("trial", request.Trial);
        var answers = await peers.RecordAsync(trial, request.Actor, request.Events, context.CancellationToken);
        return new() { Answers = { answers } };
    }

    private static TrialFile Read(V1.ImportFileRequest request)
    {
        Dictionary<string, byte[]> others = [];
        if (!request.Subjects.IsEmpty)
            others[UploadedFiles.Subjects] = request.Subjects.ToByteArray();
        if (!request.Responses.IsEmpty)
            others[UploadedFiles.Responses] = request.Responses.ToByteArray();
        return new UploadedFiles("the file", request.Content.ToByteArray(), others).Read(
            ToOptions(request.Options ?? new())
        );
    }

    private static ReadOptions ToOptions(V1.FileOptions options) =>
        new()
        {
            Layout = Choice<Layout>("layout", options.Layout),
            IdColumn = Text(options.Id),
            Columns = UploadedFiles.ColumnRoles(options.Column),
            Absorbing = options.Absorbing.Any(state => state is not "") ? [.. options.Absorbing] : null,
            CensoredLabel = Text(options.Censored),
            InitialState = Text(options.InitialState),
            Enters = UploadedFiles.EntrySources(options.Enters),
            LastContactColumn = Text(options.LastContact),
            PopulationColumn = Text(options.Population),
            EnrolmentColumn = Text(options.Enrolment),
            DateOrder = Choice<DateOrder>("dateOrder", options.DateOrder),
            TimeUnit = Choice<TimeUnit>("timeUnit", options.TimeUnit),
            Times = Choice<TimeOrigin>("times", options.Times),
            DecimalMark = Choice<DecimalMark>("decimal", options.Decimal),
            Sheet = Text(options.Sheet),
            Encoding = Text(options.Encoding),
            MatchCase = options.MatchCase,
        };

    private static string? Text(string text) => text is "" ? null : text;

    private static T? Choice<T>(string option, string text)
        where T : struct, Enum
    {
        if (text is "")
            return null;
        var choices = Enum.GetValues<T>();
        var words = Array.ConvertAll(choices, choice => OptionText.Spell(choice));
        return choices[Lookup.Require(words, text, $"The option {option} cannot be '{text}'.")];
    }
}
