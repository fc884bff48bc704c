using Grpc.Core;
using Sojourn.Access;
using Sojourn.Client;
using Sojourn.Hosting;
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

    /// <summary>Each field is the option of the same name.</summary>
    private static TypedOptions ToOptions(V1.FileOptions message)
    {
        var typed = new TypedOptions();
        foreach (var option in UploadedFiles.Options)
        {
            var field = V1
                .FileOptions.Descriptor.Fields.InDeclarationOrder()
                .Single(field => field.JsonName == option.Key);
            string[] texts = field.Accessor.GetValue(message) switch
            {
                "" or 0 or false => [],
                IEnumerable<string> items => [.. items.Where(item => !string.IsNullOrWhiteSpace(item))],
                var value => [$"{value}"],
            };
            if (texts.Length > 0)
                typed[option.Flag] = texts;
        }

        return typed;
    }
}
