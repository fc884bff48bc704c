using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.Core;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

/// <summary>
/// Finds every RPC and route by itself, so that a new one is tested, as closed, before anyone thinks of it.
/// </summary>
public sealed class AccessWalkTests(SecuredServer server) : IClassFixture<SecuredServer>, IDisposable
{
    private static readonly (string Roles, string Methods)[] Opened =
    [
        ("record", "ImportTrial RecordEvents AppendEvents ImportFile RecordBatch ImportFhir ArchiveTrial"),
        ("record analyse", "CreateSnapshot"),
        ("record read", "ListFindings"),
        ("analyse", "Analyze StartAnalysis GetOperation CancelOperation RegisterPlan JudgeAnalysis"),
        ("promote", "PromoteRule"),
        ("recommend", "Recommend"),
        ("erase", "Erase"),
        ("read", "ListChanges ReadEvents ReadSnapshot ListHistory CompareAnalyses ExportBundle"),
        (
            "record analyse promote read recommend erase",
            "GetTrial ListTrials ListSnapshots ListAnalyses GetAnalysis GetStanding WatchVersions"
        ),
    ];

    // The walk makes about a thousand calls, and a TLS handshake costs more than a call does.
    private readonly Grpc.Net.Client.GrpcChannel channel = server.Host.Connect();
    private readonly HttpClient rest = server.Http(server.Host, token: null);

    private static IEnumerable<MethodDescriptor> Methods =>
        typeof(V1.Analysis)
            .Assembly.GetTypes()
            .Select(type => type.GetProperty("Descriptor")?.GetValue(null))
            .OfType<Google.Protobuf.Reflection.ServiceDescriptor>()
            .SelectMany(service => service.Methods);

    private string?[] InvalidTokens =>
        [
            null,
            "nonsense",
            .. new[] { (Issuer.Audience, -5, false), ("another-api", 30, false), (Issuer.Audience, 30, true) }.Select(
                way => server.Issuer.Token(Issuer.AllRoles("*"), way.Item1, way.Item2, way.Item3)
            ),
        ];

    public void Dispose()
    {
        channel.Dispose();
        rest.Dispose();
    }

    [Fact]
    public async Task Every_rpc_and_its_route_take_only_a_valid_token_with_the_right_role_for_the_trial()
    {
        var invalid = InvalidTokens;
        Assert.InRange(Methods.Count(), 33, 1000);
        foreach (var method in Methods)
        {
            var roles = Opened.SingleOrDefault(row => row.Methods.Split(' ').Contains(method.Name)).Roles?.Split(' ')
                ?? [];
            var request = RequestFor(method, withTrial: true);
            foreach (var token in invalid)
                await AssertAnswerAsync(method, request, token, StatusCode.Unauthenticated);
            await AssertAnswerAsync(
                method,
                request,
                server.Issuer.Token([.. Issuer.RoleNames.Except(roles).Select(role => $"{role}:*")]),
                StatusCode.PermissionDenied
            );
            if (method.Name is not "ListTrials")
            {
                await AssertAnswerAsync(
                    method,
                    request,
                    server.Issuer.Token(Issuer.AllRoles("theirs")),
                    StatusCode.PermissionDenied
                );
            }

            if (method.Name is not ("ListTrials" or "ListSnapshots"))
            {
                await AssertAnswerAsync(
                    method,
                    RequestFor(method, withTrial: false),
                    server.Issuer.Token(Issuer.AllRoles("theirs")),
                    StatusCode.PermissionDenied,
                    overRest: false
                );
            }

            foreach (var role in roles)
                await AssertAnswerAsync(method, request, server.Issuer.Token([$"{role}:ours"]), refusal: null);
        }
    }

    [Fact]
    public async Task Every_other_route_needs_a_valid_token_but_health_and_the_pages_own_files()
    {
        string[] anonymous = ["/healthz", "/readyz", "/site.css", "/site.js", "/favicon.ico"];
        var paths = server
            .Host.Services.GetRequiredService<EndpointDataSource>()
            .Endpoints.OfType<RouteEndpoint>()
            .Select(endpoint => $"/{Regex.Replace(endpoint.RoutePattern.RawText!, "{[^}]*}", "v1").TrimStart('/')}")
            .Where(path => !path.StartsWith("/grpc.health.", StringComparison.Ordinal))
            .Distinct()
            .ToArray();
        Assert.Subset(paths.ToHashSet(), new HashSet<string>([.. anonymous, "/", "/trial", "/v1/openapi.json"]));
        foreach (var token in InvalidTokens)
        {
            using var http = server.Http(server.Host, token);
            foreach (
                var (path, verb) in paths
                    .SelectMany(path => new[] { (path, HttpMethod.Get), (path, HttpMethod.Post) })
                    .Where(each => each.Item2 == HttpMethod.Get || !anonymous.Contains(each.path))
            )
            {
                using var answer = await http.SendAsync(new(verb, path), Cancellation);
                Assert.True(
                    anonymous.Contains(path)
                        ? answer.IsSuccessStatusCode
                        : answer.StatusCode == HttpStatusCode.Unauthorized,
                    $"{verb} {path}: {answer.StatusCode}"
                );
            }
        }
    }

    [Fact]
    public async Task Pages_show_a_trial_only_to_those_with_a_role_for_it()
    {
        var id = server.Analysis.AnalysisId;
        string[] pages =
        [
            "/trial?name=ours",
            "/trial/plan?name=ours",
            "/trial/erase?name=ours",
            $"/analyses/{id}",
            $"/analyses/{id}?handler=Report",
            $"/analyses/{id}?handler=Bundle",
            $"/analyses/{id}/patient",
            $"/compare?first={id}&second={id}",
            $"/operations/{server.Operation.OperationId}",
        ];
        foreach (
            var (grants, allowed) in new[]
            {
                (Issuer.AllRoles("ours"), true),
                (Issuer.AllRoles("theirs"), false),
                (["owner:ours"], false),
            }
        )
        {
            using var http = server.Http(server.Host, server.Issuer.Token(grants));
            foreach (var page in pages)
            {
                using var answer = await http.GetAsync(page, Cancellation);
                Assert.True(
                    allowed ? (int)answer.StatusCode < 400 : answer.StatusCode == HttpStatusCode.Forbidden,
                    $"{page}: {answer.StatusCode}"
                );
            }
        }
    }

    [Fact]
    public async Task OpenApi_describes_a_route_for_every_rpc_that_users_can_call_without_streaming_to_it()
    {
        using var http = server.Http(server.Host, server.Issuer.Token([]));
        var described = JsonNode.Parse(await http.GetStringAsync("/v1/openapi.json", Cancellation))!["paths"]!
            .AsObject()
            .SelectMany(path => path.Value!.AsObject())
            .ToArray();

        Assert.Equal(
            Methods.Count(method =>
                !method.IsClientStreaming && Opened.Any(row => row.Methods.Split(' ').Contains(method.Name))
            ),
            described.Length
        );
        Assert.All(described, operation => Assert.NotEmpty((string)operation.Value!["summary"]!));
    }

    private IMessage RequestFor(MethodDescriptor method, bool withTrial)
    {
        var request = method.InputType.Parser.ParseFrom([]);
        foreach (var field in method.InputType.Fields.InFieldNumberOrder())
        {
            object? value = field.Name switch
            {
                "trial" when withTrial => "ours",
                "rule_id" when !withTrial => server.Analysis.Rules[0].RuleId,
                "snapshot_id" => server.Analysis.SnapshotId,
                "analysis_id" or "first_analysis_id" or "second_analysis_id" => server.Analysis.AnalysisId,
                "operation_id" => server.Operation.OperationId,
                "existing_only" => true,
                _ => null,
            };
            if (value is not null)
                field.Accessor.SetValue(request, value);
        }

        return request;
    }

    /// <param name="refusal">
    /// Null if the call must get past the checks, though the request may then prove incomplete.
    /// </param>
    private async Task AssertAnswerAsync(
        MethodDescriptor method,
        IMessage request,
        string? token,
        StatusCode? refusal,
        bool overRest = true
    )
    {
        StatusCode[] codes =
        [
            await OverGrpcAsync(method, request, token),
            .. overRest && method.GetOptions()?.GetExtension(Google.Api.AnnotationsExtensions.Http) is { } route
                ? [await OverRestAsync(route, request, token)]
                : Array.Empty<StatusCode>(),
        ];
        Assert.True(
            codes.All(code => refusal is null ? code is StatusCode.OK or StatusCode.InvalidArgument : code == refusal),
            $"{method.Name} {request}: {string.Join(", ", codes)}, not {refusal}"
        );
    }

    /// <summary>On the wire, every kind of call is a stream each way.</summary>
    private async Task<StatusCode> OverGrpcAsync(MethodDescriptor method, IMessage request, string? token)
    {
        var bytes = Marshallers.Create(message => message, message => message);
        Metadata headers = token is null ? [] : [new("authorization", $"Bearer {token}")];
        using var call = channel
            .CreateCallInvoker()
            .AsyncServerStreamingCall(
                new Method<byte[], byte[]>(
                    MethodType.ServerStreaming,
                    method.Service.FullName,
                    method.Name,
                    bytes,
                    bytes
                ),
                null,
                new(headers, cancellationToken: Cancellation),
                request.ToByteArray()
            );
        return
            (await Record.ExceptionAsync(() => call.ResponseStream.ReadAllAsync(Cancellation).ToListAsync().AsTask()))
                is { } failure
            ? ((RpcException)failure).StatusCode
            : StatusCode.OK;
    }

    private async Task<StatusCode> OverRestAsync(Google.Api.HttpRule route, IMessage request, string? token)
    {
        var json = JsonFormatter.Default.Format(request);
        var path = Regex.Replace(route.Get + route.Post, "{(.*?)}", name =>
            (string)request.Descriptor.FindFieldByName(name.Groups[1].Value).Accessor.GetValue(request)
        );
        var query = string.Join('&', JsonNode.Parse(json)!.AsObject().Select(field => $"{field.Key}={field.Value}"));
        rest.DefaultRequestHeaders.Authorization = token is null ? null : new("Bearer", token);
        using var answer = route.Get is ""
            ? await rest.PostAsync(path, new StringContent(json, null, "application/json"), Cancellation)
            : await rest.GetAsync($"{path}?{query}", Cancellation);
        return answer.IsSuccessStatusCode
            ? StatusCode.OK
            : (StatusCode)(int)JsonNode.Parse(await answer.Content.ReadAsStringAsync(Cancellation))!["code"]!;
    }
}
