using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.OpenApi.Models;
using Sojourn.Hosting;
using Sojourn.ServiceDefaults;

namespace Sojourn.Gateway;

/// <summary>The contracts as JSON under /v1, and their OpenAPI description.</summary>
internal static class RestApi
{
    public const string Root = "/v1";

    public static void Register(IServiceCollection services)
    {
        services.AddGrpc().AddJsonTranscoding(options => options.TypeRegistry = HttpErrors.Details);
        services
            .AddGrpcSwagger()
            .AddSwaggerGen(options =>
            {
                options.SwaggerDoc("v1", new() { Title = "Sojourn", Version = "v1" });
                options.AddSecurityDefinition(
                    "token",
                    new OpenApiSecurityScheme
                    {
                        Type = SecuritySchemeType.Http,
                        Scheme = "bearer",
                        BearerFormat = "JWT",
                    }
                );
                options.AddSecurityRequirement(
                    new()
                    {
                        [
                            new()
                            {
                                Reference = new() { Type = ReferenceType.SecurityScheme, Id = "token" },
                            }
                        ] = [],
                    }
                );
                var comments = Path.ChangeExtension(typeof(V1.Analysis).Assembly.Location, "xml");
                options.IncludeXmlComments(comments);
                options.IncludeGrpcXmlComments(comments, includeControllerXmlComments: true);
            });
    }

    public static void Map(WebApplication app)
    {
        var largest = app.Services.GetRequiredService<ServiceSettings>().Limits.RequestBytes;
        app.Use(
            (context, next) =>
                context.Request.Path.StartsWithSegments(Root) ? ReceiveAsync(context, next, largest) : next(context)
        );
        app.MapSwagger("/{documentName:regex(^v1$)}/openapi.json");
        app.MapFallback($"{Root}/{{**rest}}", context =>
            context.RefuseAsync(
                Errors.Of(
                    StatusCode.NotFound,
                    "NO_SUCH_ROUTE",
                    $"There is no such route for {(HttpMethods.IsGet(context.Request.Method) ? "GET; it may need POST" : "this method")}. {Root}/openapi.json lists them."
                )
            )
        );
    }

    private static async Task ReceiveAsync(HttpContext context, RequestDelegate next, int largest)
    {
        var request = context.Request;
        using var body = new MemoryStream();
        try
        {
            context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = largest;
            await request.Body.CopyToAsync(body, context.RequestAborted);
        }
        catch (BadHttpRequestException refused) when (refused.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            await context.RefuseAsync(Errors.TooLarge(largest));
            return;
        }

        if (RestRequests.Fault(context, body.GetBuffer().AsSpan(0, (int)body.Length)) is { } fault)
        {
            await context.RefuseAsync(Errors.Of(StatusCode.InvalidArgument, "INVALID_INPUT", fault));
            return;
        }

        (body.Position, request.Body) = (0, body);

        // The server decodes all of a path but %2F, after which a name with a slash and one with "%2F" look the same. The raw path tells them apart.
        if (
            request.RouteValues.ContainsKey("trial")
            && context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget.Split('?')[0].Split('/')
                is ["", _, "trials", var raw, ..]
        )
            request.RouteValues["trial"] = Uri.UnescapeDataString(raw);
        await next(context);
    }
}
