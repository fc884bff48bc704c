using Google.Protobuf;

namespace Sojourn.Access;

/// <summary>Opens to users the one RPC that takes this type of request. An RPC without a policy is for the services alone.</summary>
/// <param name="Roles">One of these is needed.</param>
/// <param name="RequireAsync">Throws unless the caller has it for the trial that the request is about.</param>
public sealed record AccessPolicy(Type Request, Roles Roles, Func<IMessage, AuthorizationContext, Task> RequireAsync)
{
    /// <summary>Takes out of a list what belongs to other trials.</summary>
    public Action<IMessage, AuthorizationContext>? Filter { get; init; }

    public static AccessPolicy Of<TRequest>(Roles roles, Func<TRequest, AuthorizationContext, Task> require)
        where TRequest : IMessage =>
        new(typeof(TRequest), roles, (request, authorization) => require((TRequest)request, authorization));

    public static AccessPolicy ByTrial<TRequest>(Roles roles, Func<TRequest, string> trial)
        where TRequest : IMessage =>
        Of<TRequest>(roles, (request, authorization) => authorization.RequireTrialAsync(trial(request)));
}
