using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using Sojourn.ServiceDefaults;

namespace Sojourn.Cli;

internal static class Program
{
    /// <summary>Runs a command, and returns its exit code.</summary>
    public static async Task<int> RunAsync(string[] arguments, CancellationToken stop)
    {
        try
        {
            if (arguments is [Completions.Request, [':', .. var typed], .. var before])
            {
                Output.Result(string.Concat(Completions.For(Commands(), before, typed).Select(word => $"{word}\n")));
                return 0;
            }

            var parsed = Parse(arguments);
            if (parsed.Action is ParseErrorAction)
                return Failure.BadInput(Usage.Explain(parsed)).Report();

            // Asking for help reads and writes no file.
            if (parsed.Action == parsed.CommandResult.Command.Action)
                CommandFiles.RequireSafeOutputs(parsed);

            // Exceptions are worded below, and Ctrl+C is left to the stop signal.
            var invocation = new InvocationConfiguration
            {
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = null,
            };
            return await parsed.InvokeAsync(invocation, stop);
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            return Failure.Failed("Stopped.").Report();
        }
        catch (Exception exception)
        {
            return Failure.Of(exception).Report();
        }
    }

    private static async Task<int> Main(string[] arguments)
    {
        MemoryWatch.Start();
        using var stop = new StopSignal();
        return await RunAsync(arguments, stop.Token);
    }

    /// <summary>A plan file stands for further options, so arguments that name one are parsed twice.</summary>
    private static ParseResult Parse(string[] arguments)
    {
        var root = Commands();
        root.Options.OfType<HelpOption>().Single().Action = new HelpPage();
        var parsed = root.Parse(arguments is [] ? ["--help"] : arguments, Usage.Parsing);
        var planned = PlanFile.Arguments(parsed);
        return planned is [] ? parsed : root.Parse([.. arguments, .. planned], Usage.Parsing);
    }

    internal static RootCommand Commands() =>
        new("Learns which treatment suits which patient from a censored multistate trial, and says how sure that is.")
        {
            new CheckCommand(),
            new AnalyzeCommand(),
            new ShowCommand(),
            new RecommendCommand(),
            new JudgeCommand(),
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
            new KeysCommand(),
            new ArchiveCommand(),
            new EraseCommand(),
            new SimulateCommand(),
            new StudyCommand(),
            new CompletionCommand(),
        };
}
