using System.Text;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.AspNetCore.Server;

namespace Sojourn.Gateway;

/// <summary>
/// Transcoding passes over what it does not know, so a mistyped setting would silently become its default. This finds
/// such faults first.
/// </summary>
internal static class RestRequests
{
    private const char ByteOrderMark = '\uFEFF';

    private static readonly UTF8Encoding StrictUtf8 = new(
        encoderShouldEmitUTF8Identifier: false,
        throwOnInvalidBytes: true
    );

    /// <summary>The type of each RPC's request, by the RPC's path.</summary>
    private static readonly Dictionary<string, MessageDescriptor> InputsByMethod = FindInputs();

    /// <summary>What is wrong with the request; null if nothing is, or if it is not for an RPC.</summary>
    public static string? Fault(HttpContext context, ReadOnlySpan<byte> body)
    {
        var rpc = context.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>();
        if (rpc is null)
            return null;

        var request = context.Request;
        var input = InputsByMethod[rpc.Method.FullName];
        if (HttpMethods.IsGet(request.Method))
            return QueryFault(request.Query, input);
        if (request.Query.Count > 0)
            return $"'{request.Query.First().Key}' belongs in the body: a POST takes no query.";
        return BodyFault(request, body, input);
    }

    public static bool IsBatchOfEvents(HttpContext context)
    {
        var rpc = context.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>();
        return rpc is not null && InputsByMethod[rpc.Method.FullName] == V1.RecordBatchRequest.Descriptor;
    }

    private static Dictionary<string, MessageDescriptor> FindInputs()
    {
        var contractTypes = typeof(V1.Analysis).Assembly.GetTypes();
        var descriptors = contractTypes.Select(type => type.GetProperty("Descriptor")?.GetValue(null));
        var services = descriptors.OfType<Google.Protobuf.Reflection.ServiceDescriptor>();
        var methods = services.SelectMany(service => service.Methods);
        return methods.ToDictionary(method => $"/{method.Service.FullName}/{method.Name}", method => method.InputType);
    }

    private static string? QueryFault(IQueryCollection query, MessageDescriptor input)
    {
        var fields = input.Fields.InFieldNumberOrder();
        foreach (var (name, values) in query)
        {
            var field = fields.FirstOrDefault(candidate => candidate.JsonName == name || candidate.Name == name);
            if (field is null)
            {
                var knownNames = string.Join(", ", fields.Select(known => known.JsonName));
                return $"There is no parameter '{name}'. There are {knownNames}.";
            }

            if (values is not [{ } value] || !Fits(field, value))
            {
                var typeName = field.FieldType.ToString().ToLowerInvariant();
                return $"The parameter '{name}' needs one value of the type {typeName}.";
            }
        }

        return null;
    }

    private static string? BodyFault(HttpRequest request, ReadOnlySpan<byte> body, MessageDescriptor input)
    {
        try
        {
            var json = StrictUtf8.GetString(body).TrimStart(ByteOrderMark);
            JsonParser.Default.Parse(json, input);
            return request.HasJsonContentType() ? null : "The body needs the Content-Type application/json.";
        }
        catch (Exception fault) when (IsParseFailure(fault))
        {
            var message = $"The body is not the JSON of {input.Name}: {fault.Message}";
            if (fault.Message.Contains("field type String"))
                message += ". Labels and baseline values are text, even numbers: write \"48\" for 48.";
            return message;
        }
    }

    private static bool IsParseFailure(Exception fault) =>
        fault is InvalidJsonException or InvalidProtocolBufferException or ArgumentException or FormatException;

    /// <summary>Only whole numbers and Booleans are checked here. Other types are left to transcoding.</summary>
    private static bool Fits(FieldDescriptor field, string value) =>
        field.FieldType switch
        {
            FieldType.Int32 => int.TryParse(value, out _),
            FieldType.Int64 => long.TryParse(value, out _),
            FieldType.Bool => bool.TryParse(value, out _),
            _ => true,
        };
}
