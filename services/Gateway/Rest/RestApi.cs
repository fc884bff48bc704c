using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.OpenApi.Models;
using Sojourn.Hosting;
using Sojourn.ServiceDefaults;
using Swashbuckle.AspNetCore.SwaggerGen;

namespace Sojourn.Gateway;

/// <summary>The contracts as JSON under /v1, and their OpenAPI description.</summary>
internal static class RestApi
{
    public const string Root = "/v1";

    private const string SecuritySchemeId = "token";

    public static void Register(IServiceCollection services)
    {
        services.AddGrpc().AddJsonTranscoding(options => options.TypeRegistry = HttpErrors.Details);
        services.AddGrpcSwagger().AddSwaggerGen(DescribeApi);
    }

    public static void Map(WebApplication app)
    {
        var mostBytes = app.Services.GetRequiredService<ServiceSettings>().Limits.RequestBytes;
        app.Use(
            (context, next) =>
                context.Request.Path.StartsWithSegments(Root) ? ReceiveAsync(context, next, mostBytes) : next(context)
        );
        app.MapSwagger("/{documentName:regex(^v1$)}/openapi.json");
        app.MapFallback($"{Root}/{{**rest}}", RefuseUnknownRouteAsync);
    }

    private static void DescribeApi(SwaggerGenOptions options)
    {
        options.SwaggerDoc("v1", new() { Title = "Sojourn", Version = "v1" });

        var bearerToken = new OpenApiSecurityScheme
        {
            Type = SecuritySchemeType.Http,
            Scheme = "bearer",
            BearerFormat = "JWT",
        };
        options.AddSecurityDefinition(SecuritySchemeId, bearerToken);
        var bearerTokenReference = new OpenApiSecurityScheme
        {
            Reference = new() { Type = ReferenceType.SecurityScheme, Id = SecuritySchemeId },
        };
        options.AddSecurityRequirement(new() { [bearerTokenReference] = [] });

        var comments = Path.ChangeExtension(typeof(V1.Analysis).Assembly.Location, "xml");
        options.IncludeXmlComments(comments);
        options.IncludeGrpcXmlComments(comments, includeControllerXmlComments: true);
    }

    private static Task RefuseUnknownRouteAsync(HttpContext context)
    {
        var method = HttpMethods.IsGet(context.Request.Method) ? "GET; it may need POST" : "this method";
        var message = $"There is no such route for {method}. {Root}/openapi.json lists them.";
        return context.RefuseAsync(Errors.Of(StatusCode.NotFound, "NO_SUCH_ROUTE", message));
    }

    /// <summary>Reads the body into memory and checks the request, before transcoding sees either.</summary>
    private static async Task ReceiveAsync(HttpContext context, RequestDelegate next, int mostBytes)
    {
        var request = context.Request;
        using var body = new MemoryStream();
        try
        {
            context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = mostBytes;
            await request.Body.CopyToAsync(body, context.RequestAborted);
        }
        catch (BadHttpRequestException refused) when (refused.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            await context.RefuseAsync(Errors.TooLarge(mostBytes));
            return;
        }

        if (RestRequests.Fault(context, body.GetBuffer().AsSpan(0, (int)body.Length)) is { } fault)
        {
            await context.RefuseAsync(Errors.Of(StatusCode.InvalidArgument, "INVALID_INPUT", fault));
            return;
        }

        body.Position = 0;
        request.Body = RestRequests.IsBatchOfEvents(context) ? new MemoryStream(NullTimes.AsNaN(body.ToArray())) : body;
        DecodeTrialFromRawPath(context);
        await next(context);
    }

    /// <summary>
    /// The server decodes all of a path but %2F, after which a name with a slash and one with "%2F" look the same. The
    /// raw path tells them apart.
    /// </summary>
    private static void DecodeTrialFromRawPath(HttpContext context)
    {
        var routeValues = context.Request.RouteValues;
        if (!routeValues.ContainsKey("trial"))
            return;

        // The path is /v1/trials/{trial}, and perhaps more. A proxy's own path may come before it.
        var rawTarget = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        var rawSegments = rawTarget.Split('?')[0].Split('/');
        var ownSegments = context.Request.Path.Value!.Count(character => character is '/');
        if (rawSegments.TakeLast(ownSegments).ToArray() is [_, "trials", var rawTrial, ..])
            routeValues["trial"] = Uri.UnescapeDataString(rawTrial);
    }
}
