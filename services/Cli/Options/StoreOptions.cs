using System.CommandLine;
using Sojourn.Estimation;

namespace Sojourn.Cli;

/// <summary>
/// Where trials and results are kept. With nothing named, that is a private database in the user's data folder.
/// </summary>
internal sealed record StoreChoice(string? DataFolder, string? Database, string? Server, bool None)
{
    public bool IsDefault => DataFolder is null && Database is null && Server is null && !None;
}

/// <summary>The options that choose a store. At most one of them may be given.</summary>
internal sealed class StoreOptions(Command command, bool offerServer = true, bool offerNone = false)
{
    private readonly Option<string> dataFolder = command.Text(
        "--data-dir",
        "DIR",
        "The folder of the private database. [default: sojourn in the user's data folder]"
    );
    private readonly Option<string> database = command.Text(
        "--database",
        "CONNECTION",
        "An existing PostgreSQL database, as a connection string or URL."
    );
    private readonly Option<string>? server = offerServer
        ? command.Text("--server", "URL", "The gRPC address of a running Sojourn.")
        : null;
    private readonly Option<bool>? none = offerNone
        ? command.Switch("--no-store", "Compute in memory and keep nothing. The ids and numbers are the same.")
        : null;

    /// <summary>Refuses a command that names no data, or both a file and a snapshot.</summary>
    public static void RequireData(string? file, string? trial, string? snapshot, string toDo)
    {
        if (file is not null && snapshot is not null)
            throw new InputException("Give a file or --snapshot, not both.");
        if (file is null && trial is null && snapshot is null)
            throw new InputException($"Name a file to {toDo}, or a stored trial with --trial.");
    }

    public StoreChoice Read(ParseResult parsed)
    {
        Option?[] offered = [dataFolder, database, server, none];
        var given = offered.OfType<Option>().Where(option => parsed.GetResult(option) is { Implicit: false }).ToArray();
        if (given.Length > 1)
            throw new InputException($"{given[0].Name} and {given[1].Name} name two places to keep things. Give one.");
        if (given is [Option<string> named] && string.IsNullOrWhiteSpace(parsed.GetValue(named)))
            throw new InputException($"{named.Name} is empty.");

        return new(
            DataFolder: parsed.GetValue(dataFolder),
            Database: parsed.GetValue(database),
            Server: server is null ? null : parsed.GetValue(server),
            None: none is not null && parsed.GetValue(none)
        );
    }
}
