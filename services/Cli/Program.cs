using System.CommandLine;
using Grpc.Core;
using Npgsql;
using Sojourn.Estimation;
using Sojourn.PrivatePostgres;
using Sojourn.ServiceDefaults;

namespace Sojourn.Cli;

internal static class Program
{
    private const int Failed = 1,
        BadInput = 2,
        Http11Required = 0xD;

    private static async Task<int> Main(string[] arguments)
    {
        var root = new RootCommand(
            "Learns which treatment suits which patient from a censored multistate trial, and says how sure that is."
        )
        {
            new CheckCommand(),
            new AnalyzeCommand(),
            new ShowCommand(),
            new RecommendCommand(),
            new ServeCommand(),
            new MigrateCommand(),
            new ImportCommand(),
            new SnapshotCommand(),
            new StandingCommand(),
            new WatchCommand(),
            new PromoteCommand(),
            new FhirCommand(),
            new ListCommand(),
            new HistoryCommand(),
            new CompareCommand(),
            new ExportCommand(),
            new VerifyCommand(),
            new SimulateCommand(),
            new StudyCommand(),
        };

        using var stop = new StopSignal();
        try
        {
            var parsed = root.Parse(arguments is [] ? ["--help"] : arguments, Usage.Parsing);
            if (PlanFile.Arguments(parsed) is [_, ..] planned)
                parsed = root.Parse([.. arguments, .. planned], Usage.Parsing);
            return parsed.Action is System.CommandLine.Invocation.ParseErrorAction
                ? Refuse(Usage.Explain(parsed), BadInput)
                : await parsed.InvokeAsync(
                    new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null },
                    stop.Token
                );
        }
        catch (Exception) when (stop.Token.IsCancellationRequested)
        {
            return Refuse("Stopped.", Failed);
        }
        catch (Exception failure)
        {
            var (message, code) = Describe(failure);
            return Refuse(message, code);
        }
    }

    private static (string Message, int Code) Describe(Exception failure) =>
        failure switch
        {
            InputException or SettingException => (failure.Message, BadInput),
            RpcException
            {
                StatusCode: StatusCode.InvalidArgument or StatusCode.NotFound or StatusCode.FailedPrecondition
            } refused => (refused.Status.Detail, BadInput),
            RpcException
            {
                Status.DebugException: HttpRequestException
                {
                    InnerException: HttpProtocolException { ErrorCode: Http11Required }
                }
            } => ("That address serves the web page and REST. --server takes the gRPC port, usually 5081.", BadInput),
            RpcException { StatusCode: StatusCode.Unavailable } unreachable => (
                $"The server or its database cannot be reached: {unreachable.Status.Detail}",
                Failed
            ),
            RpcException { StatusCode: StatusCode.Unauthenticated } unknown => (
                $"{unknown.Status.Detail} Put it in SOJOURN_TOKEN.",
                Failed
            ),
            RpcException other => ($"{other.StatusCode}: {other.Status.Detail}", Failed),
            NpgsqlException => ($"The database cannot be used: {failure.Message}", Failed),
            PrivatePostgresException or IOException or UnauthorizedAccessException => (failure.Message, Failed),
            _ => ($"Sojourn has a fault of its own. Please report this:\n{failure}", Failed),
        };

    private static int Refuse(string message, int code)
    {
        Output.Tell($"error: {message}");
        return code;
    }
}
