using System.CommandLine;
using Sojourn.Hosting;
using Sojourn.ServiceDefaults;

namespace Sojourn.Cli;

internal sealed class MigrateCommand : Command
{
    private readonly Option<string> database;

    public MigrateCommand()
        : base(
            "migrate",
            "Make or upgrade the schemas in an existing database, as SOJOURN_OWNER_DATABASE if that is set. "
                + "Safe to repeat, and to run twice at once."
        )
    {
        database = this.Text(
            "--database",
            "CONNECTION",
            "The database, as the services reach it. [default: SOJOURN_DATABASE]"
        );
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var variables = EnvironmentVariables.OfProcess;
        var connection = parsed.GetValue(database)
            ?? variables.Required("DATABASE", "a PostgreSQL connection string, or give --database");
        var settings = new ServiceSettings
        {
            Database = connection,
            OwnerDatabase = variables["OWNER_DATABASE"],
            Migrating = Migrating.Always,
        };
        await Migrator.RunAsync(settings, Backend.Modules, cancellation);
        Output.Result("The schemas are up to date.\n");
    }
}
