using Grpc.Core;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Gateway.Web;
using Sojourn.Hosting;
using Sojourn.Messages;
using Sojourn.TrialFiles;

namespace Sojourn.Gateway;

internal sealed class UploadEndpoint(Peers peers) : V1.UploadService.UploadServiceBase
{
    public override async Task<V1.ImportFileResponse> ImportFile(
        V1.ImportFileRequest request,
        ServerCallContext context
    )
    {
        var (trial, cancellation) = (RequestText.Name("trial", request.Trial), context.CancellationToken);
        var others = new[]
        {
            (Role: "subjects", Content: request.Subjects),
            (Role: "responses", Content: request.Responses),
        }.Where(other => !other.Content.IsEmpty);
        var file = await LongWork.RunAsync(
            () =>
                FormOf(request.Options ?? new())
                    .Read(
                        new(
                            "the file",
                            request.Content.ToByteArray(),
                            others.ToDictionary(other => other.Role, other => other.Content.ToByteArray())
                        )
                    ),
            cancellation
        );
        var imported = await peers.ImportAsync(
            new()
            {
                Trial = trial,
                Actor = request.Actor,
                Reason = request.Reason,
                TimeUnit = file.TimeUnit,
                EnrolmentColumn = file.EnrolmentColumn,
            },
            file.Trial,
            cancellation
        );
        return new()
        {
            Imported = imported,
            Snapshot = await peers.SnapshotAsync(
                new()
                {
                    Trial = trial,
                    Position = imported.Position,
                    Actor = request.Actor,
                },
                cancellation
            ),
            Notes = { file.Notes },
        };
    }

    public override async Task<V1.RecordBatchResponse> RecordBatch(
        V1.RecordBatchRequest request,
        ServerCallContext context
    ) =>
        new()
        {
            Answers =
            {
                await peers.RecordAsync(
                    RequestText.Name("trial", request.Trial),
                    request.Actor,
                    request.Events,
                    context.CancellationToken
                ),
            },
        };

    private static ReadingForm FormOf(V1.FileOptions options) =>
        new()
        {
            Layout = Choice<Layout>("layout", options.Layout),
            Id = Text(options.Id),
            Column = string.Join('\n', options.Column),
            Absorbing = Text(string.Join(',', options.Absorbing)),
            Censored = Text(options.Censored),
            InitialState = Text(options.InitialState),
            Enters = string.Join('\n', options.Enters),
            LastContact = Text(options.LastContact),
            Population = Text(options.Population),
            Enrolment = Text(options.Enrolment),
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
        var names = Array.ConvertAll(Enum.GetNames<T>(), System.Text.Json.JsonNamingPolicy.KebabCaseLower.ConvertName);
        return text is ""
            ? null
            : Enum.GetValues<T>()[Lookup.Require(names, text, $"The option {option} cannot be '{text}'.")];
    }
}
