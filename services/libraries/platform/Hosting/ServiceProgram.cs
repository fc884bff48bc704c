using Npgsql;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.ServiceDefaults;

namespace Sojourn.Hosting;

/// <summary>The executable of a service that runs alone, set up from the environment.</summary>
public static class ServiceProgram
{
    private const int Success = 0;
    private const int Failure = 1;
    private const int BadInput = 2;

    /// <summary>
    /// Serves until it is stopped; or, with --ready, asks the running service whether it is ready, for images that have
    /// no curl. Returns the exit code.
    /// </summary>
    public static async Task<int> RunAsync(ServiceModule module, string[] arguments)
    {
        using var stop = new StopSignal();
        var isReadinessProbe = arguments is ["--ready"];
        try
        {
            if (arguments.Length > 0 && !isReadinessProbe)
                throw new InputException("It takes its settings from the environment, and no argument but --ready.");

            var settings = ServiceSettings.From(EnvironmentVariables.OfProcess, module);
            if (isReadinessProbe)
                return await IsReadyAsync(settings, stop.Token) ? Success : Failure;

            await using var host = await ServiceHost.StartAsync(settings, [module], stop.Token);
            await host.ServeAsync(Console.Out, stop.Token);
            return Success;
        }
        catch (Exception failure) when (IsBadInput(failure) || IsOutageOrStop(failure))
        {
            var problem = isReadinessProbe ? "is not ready" : "cannot start";
            await Console.Error.WriteLineAsync($"The {module.Name} service {problem}: {failure.Message}");
            return IsBadInput(failure) ? BadInput : Failure;
        }
    }

    private static bool IsBadInput(Exception failure) => failure is InputException or SettingException;

    private static bool IsOutageOrStop(Exception failure) =>
        failure is NpgsqlException or IOException or OperationCanceledException or HttpRequestException;

    private static async Task<bool> IsReadyAsync(ServiceSettings settings, CancellationToken cancellation)
    {
        var tls = settings.Tls with { TrustsOnlyItself = true };
        var handler = tls.Handler();
        handler.UseProxy = false;
        using var http = new HttpClient(handler) { Timeout = Channels.ConnectTimeout };
        using var answer = await http.GetAsync($"{settings.OwnUrl(settings.HttpPort)}/readyz", cancellation);
        return answer.IsSuccessStatusCode;
    }
}
