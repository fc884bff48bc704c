using Npgsql;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;

namespace Sojourn.Hosting;

/// <summary>The executable of a service that runs alone, set up from the environment.</summary>
public static class ServiceProgram
{
    /// <summary>Serves until it is stopped; or, with --ready, asks the running service whether it is ready, for images that have no curl. Returns the exit code.</summary>
    public static async Task<int> RunAsync(ServiceModule module, string[] arguments)
    {
        using var stop = new StopSignal();
        try
        {
            if (arguments is not ([] or ["--ready"]))
                throw new InputException("It takes its settings from the environment, and no argument but --ready.");
            var settings = ServiceSettings.From(EnvironmentVariables.OfProcess, module);
            if (arguments is not [])
                return await IsReadyAsync(settings, stop.Token) ? 0 : 1;
            await using var host = await ServiceHost.StartAsync(settings, [module], stop.Token);
            await host.ServeAsync(Console.Out, stop.Token);
            return 0;
        }
        catch (Exception failure)
            when (failure
                    is InputException
                        or SettingException
                        or NpgsqlException
                        or IOException
                        or OperationCanceledException
                        or HttpRequestException
            )
        {
            await Console.Error.WriteLineAsync(
                $"The {module.Name} service {(arguments is ["--ready"] ? "is not ready" : "cannot start")}: {failure.Message}"
            );
            return failure is InputException or SettingException ? 2 : 1;
        }
    }

    private static async Task<bool> IsReadyAsync(ServiceSettings settings, CancellationToken cancellation)
    {
        var handler = (settings.Tls with { TrustsOnlyItself = true }).Handler();
        handler.UseProxy = false;
        using var http = new HttpClient(handler) { Timeout = Channels.ConnectTimeout };
        using var answer = await http.GetAsync($"{settings.OwnUrl(settings.HttpPort)}/readyz", cancellation);
        return answer.IsSuccessStatusCode;
    }
}
