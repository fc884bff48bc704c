using System.Text;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.AspNetCore.Server;

namespace Sojourn.Gateway;

/// <summary>Transcoding passes over what it does not know, so a mistyped setting would silently become its default. This finds such faults first.</summary>
internal static class RestRequests
{
    private static readonly Dictionary<string, MessageDescriptor> InputsByMethod = typeof(V1.Analysis)
        .Assembly.GetTypes()
        .Select(type => type.GetProperty("Descriptor")?.GetValue(null))
        .OfType<Google.Protobuf.Reflection.ServiceDescriptor>()
        .SelectMany(service => service.Methods)
        .ToDictionary(method => $"/{method.Service.FullName}/{method.Name}", method => method.InputType);

    public static string? Fault(HttpContext context, ReadOnlySpan<byte> body)
    {
        if (context.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>() is not { } rpc)
            return null;
        var (request, input) = (context.Request, InputsByMethod[rpc.Method.FullName]);
        foreach (var (name, values) in request.Query)
        {
            if (!HttpMethods.IsGet(request.Method))
                return $"'{name}' belongs in the body: a POST takes no query.";
            if (
                input.Fields.InFieldNumberOrder().FirstOrDefault(field => field.JsonName == name || field.Name == name)
                is not { } known
            )
                return $"There is no parameter '{name}'. There are {string.Join(", ", input.Fields.InFieldNumberOrder().Select(field => field.JsonName))}.";
            if (values is not [{ } value] || !Fits(known, value))
                return $"The parameter '{name}' needs one value of the type {known.FieldType.ToString().ToLowerInvariant()}.";
        }

        if (HttpMethods.IsGet(request.Method))
            return null;
        try
        {
            JsonParser.Default.Parse(
                new UTF8Encoding(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true)
                    .GetString(body)
                    .TrimStart('\uFEFF'),
                input
            );
            return request.HasJsonContentType() ? null : "The body needs the Content-Type application/json.";
        }
        catch (Exception fault)
            when (fault
                    is InvalidJsonException
                        or InvalidProtocolBufferException
                        or ArgumentException
                        or FormatException
            )
        {
            return $"The body is not the JSON of {input.Name}: {fault.Message}{(fault.Message.Contains("field type String") ? ". Labels and baseline values are text, even numbers: write \"48\" for 48." : "")}";
        }
    }

    private static bool Fits(FieldDescriptor field, string value) =>
        field.FieldType switch
        {
            FieldType.Int32 => int.TryParse(value, out _),
            FieldType.Int64 => long.TryParse(value, out _),
            FieldType.Bool => bool.TryParse(value, out _),
            _ => true,
        };
}
