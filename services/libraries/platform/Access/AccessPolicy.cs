using Google.Protobuf;

namespace Sojourn.Access;

/// <summary>
/// Says which users may call the one RPC that takes this type of request. An RPC without a policy is for the services
/// alone.
/// </summary>
/// <param name="Roles">The caller needs one of these.</param>
/// <param name="RequireAsync">Throws unless the caller has such a role for the trial that the request is about.</param>
public sealed record AccessPolicy(Type Request, Roles Roles, Func<IMessage, AuthorizationContext, Task> RequireAsync)
{
    /// <summary>Removes from a response whatever belongs to trials that the caller has no role for.</summary>
    public Action<IMessage, AuthorizationContext>? Filter { get; init; }

    public static AccessPolicy Of<TRequest>(Roles roles, Func<TRequest, AuthorizationContext, Task> require)
        where TRequest : IMessage =>
        new(typeof(TRequest), roles, (request, authorization) => require((TRequest)request, authorization));

    /// <summary>A policy for a request that names its trial.</summary>
    public static AccessPolicy ByTrial<TRequest>(Roles roles, Func<TRequest, string> trial)
        where TRequest : IMessage =>
        Of<TRequest>(roles, (request, authorization) => authorization.RequireTrialAsync(trial(request)));
}
