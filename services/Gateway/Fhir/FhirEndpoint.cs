using System.Text;
using Google.Protobuf;
using Grpc.Core;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Fhir;

namespace Sojourn.Gateway;

/// <summary>Imports FHIR resources that come in the request, as NDJSON or as a bundle.</summary>
internal sealed class FhirEndpoint(Peers peers) : V1.FhirService.FhirServiceBase
{
    public override Task<V1.ImportFhirResponse> ImportFhir(V1.ImportFhirRequest request, ServerCallContext context)
    {
        var input = new FhirInput(request.Mapping ?? new()).Add("ndjson", Encoding.UTF8.GetBytes(request.Ndjson));
        if (request.Bundle is { } bundle)
            input.Add("bundle", Encoding.UTF8.GetBytes(Json(bundle)));
        return FhirImport.RunAsync(peers, request, input, context.CancellationToken);
    }

    private static string Json(IMessage bundle)
    {
        try
        {
            return JsonFormatter.Default.Format(bundle);
        }
        catch (Exception fault)
            when (fault is InvalidOperationException or InvalidProtocolBufferException or ArgumentException)
        {
            throw new InputException("The bundle has a value that JSON cannot hold.");
        }
    }
}
