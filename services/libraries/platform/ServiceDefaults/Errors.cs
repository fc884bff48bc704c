using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Grpc.Core;

namespace Sojourn.ServiceDefaults;

/// <summary>Errors with a code, a message for the user and a stable reason for programs.</summary>
public static class Errors
{
    /// <summary>The message travels in a header, twice and escaped, and clients cap headers' size.</summary>
    private const int LongestMessage = 2000;

    public static RpcException Of(StatusCode code, string reason, string message, string? patientId = null)
    {
        var info = new ErrorInfo { Domain = "sojourn", Reason = reason };
        if (patientId is not null)
            info.Metadata["patient_id"] = patientId;

        var status = new Google.Rpc.Status
        {
            Code = (int)code,
            Message = message.Length <= LongestMessage ? message : $"{message[..LongestMessage]}…",
            Details = { Any.Pack(info) },
        };
        return status.ToRpcException();
    }

    /// <param name="fault">What is wrong with the token that came, if one did.</param>
    public static RpcException Unauthenticated(string? fault = null)
    {
        const string need = "This needs a bearer token from Sojourn's issuer, for its audience, that has not expired.";
        var message = fault is null ? need : $"{need} This one was refused: {fault}.";
        return Of(StatusCode.Unauthenticated, "TOKEN_INVALID", message);
    }

    public static RpcException DatabaseUnavailable() =>
        Of(StatusCode.Unavailable, "DATABASE_UNAVAILABLE", "The database cannot be reached.");

    public static RpcException TooLarge(long mostBytes) =>
        Of(StatusCode.ResourceExhausted, "TOO_LARGE", $"The request is larger than the limit of {mostBytes >> 20} MB.");

    public static RpcException NotFound(string what) =>
        Of(StatusCode.NotFound, "NOT_FOUND", $"There is no {what} in this store.");
}
