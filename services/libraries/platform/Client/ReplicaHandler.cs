using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Sojourn.Client;

/// <summary>
/// Sends each request to the next of a service's replicas, and passes over one that cannot be reached. Connections are
/// made only when a request needs one, so a replica that restarts leaves no state behind on which a call could wait.
/// </summary>
/// <param name="replicas">Several addresses, or one whose host name stands for all of its IP addresses.</param>
internal sealed class ReplicaHandler(HttpMessageHandler inner, Uri[] replicas) : DelegatingHandler(inner)
{
    private static readonly TimeSpan DnsRefreshInterval = TimeSpan.FromSeconds(15);

    /// <summary>For this long after it failed to connect, a replica is tried only after all the others.</summary>
    private static readonly TimeSpan Avoidance = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<Uri, DateTime> avoidedUntil = [];

    /// <summary>
    /// Each method has its own turn. With one for all, an analysis that makes two calls would always fit on the same
    /// of two replicas.
    /// </summary>
    private readonly ConcurrentDictionary<string, uint> turnByMethod = [];
    private volatile Resolved? resolved;

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        var path = request.RequestUri!.PathAndQuery;
        var targets = InTurn(await AddressesAsync(cancellationToken), path);

        // The certificate is checked against the host name, and not the IP address that it gave.
        if (replicas is [var only])
            request.Headers.Host = only.Authority;

        for (var attempt = 0; ; attempt++)
        {
            request.RequestUri = new(targets[attempt], path);
            try
            {
                return await base.SendAsync(request, cancellationToken);
            }
            catch (Exception failure) when (!cancellationToken.IsCancellationRequested && NeverConnected(failure))
            {
                avoidedUntil[targets[attempt]] = DateTime.UtcNow + Avoidance;
                if (attempt + 1 < targets.Length)
                    continue;

                resolved = null;
                throw Unreachable(failure);
            }
        }
    }

    /// <summary>Then none of the request was sent. A connection that takes too long ends as a cancellation.</summary>
    private static bool NeverConnected(Exception failure) =>
        failure
            is HttpRequestException
                {
                    HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError
                }
                or OperationCanceledException { InnerException: TimeoutException };

    /// <summary>gRPC reports a socket's failure as UNAVAILABLE, which is retried.</summary>
    private static HttpRequestException Unreachable(Exception failure)
    {
        var cause = failure.GetBaseException() as SocketException ?? new((int)SocketError.TimedOut);
        return new(HttpRequestError.ConnectionError, failure.Message, cause);
    }

    private Uri[] InTurn(Uri[] addresses, string method)
    {
        var isAvoided = addresses.ToLookup(address => avoidedUntil.GetValueOrDefault(address) > DateTime.UtcNow);
        Uri[] sound = [.. isAvoided[false]];
        var turn = turnByMethod.AddOrUpdate(method, 0, (_, last) => last + 1);
        var first = (int)(turn % Math.Max(1, sound.Length));
        return [.. sound[first..], .. sound[..first], .. isAvoided[true]];
    }

    private async Task<Uri[]> AddressesAsync(CancellationToken cancellation)
    {
        if (replicas is not [var named])
            return replicas;

        var known = resolved;
        if (known is not null && known.Until > DateTime.UtcNow)
            return known.Addresses;

        try
        {
            var found = await Dns.GetHostAddressesAsync(named.IdnHost, cancellation);
            var addresses = Array.ConvertAll(found, ip => new UriBuilder(named) { Host = ip.ToString() }.Uri);
            known = new(addresses is [] ? replicas : addresses, DateTime.UtcNow + DnsRefreshInterval);
            resolved = known;

            // Replicas come and go, each at a new address.
            foreach (var gone in avoidedUntil.Keys.Except(known.Addresses))
                avoidedUntil.TryRemove(gone, out _);
            return known.Addresses;
        }
        catch (SocketException)
        {
            // The last addresses may still work. Without any, connecting by the name reports the failure.
            return known?.Addresses ?? replicas;
        }
    }

    private sealed record Resolved(Uri[] Addresses, DateTime Until);
}
