using Npgsql;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Hosting;
using Sojourn.Ingestion;
using Sojourn.Storage;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class DatabaseTests(RunningServices services)
{
    [Theory]
    [InlineData("postgresql://ann:p%40ss@db.example:6432/trials?sslmode=verify-full", "db.example", 6432)]
    [InlineData("postgresql://ann@/trials?host=/run/postgresql", "/run/postgresql", 5432)]
    [InlineData("postgres://?host=%2Frun&port=5433&user=ann&dbname=trials", "/run", 5433)]
    [InlineData("postgres://ann@:5433/trials", "localhost", 5433)]
    [InlineData("postgres://ann@[::1]:5433/trials", "::1", 5433)]
    [InlineData("postgres://ann@%2Frun%2Fpostgresql/trials", "/run/postgresql", 5432)]
    [InlineData("postgres://ann@a:5433,b/trials?target_session_attrs=read-write", "a:5433,b", 5432)]
    public void A_database_can_be_named_as_psql_takes_it(string url, string host, int port)
    {
        using var database = Database.Open(url);
        var settings = new NpgsqlConnectionStringBuilder(database.ConnectionString);

        Assert.Equal(
            (host, port, "ann", "trials"),
            (settings.Host, settings.Port, settings.Username, settings.Database)
        );
    }

    [Theory]
    [InlineData("sslmode=require&sslrootcert=%2Fetc%2Fca.pem", "SSL Mode=VerifyCA;Root Certificate=/etc/ca.pem")]
    [InlineData("sslrootcert=system", "SSL Mode=VerifyFull")]
    [InlineData("sslcert=a.pem&sslkey=a.key", "SSL Certificate=a.pem;SSL Key=a.key")]
    [InlineData("channel_binding=require", "Channel Binding=Require")]
    [InlineData("connect_timeout=7", "Timeout=7")]
    [InlineData("application_name=ward%204", "Application Name=ward 4")]
    [InlineData("options=-c%20jit%3Doff", "Options=-c jit=off")]
    [InlineData("", "TCP Keepalive=true;TCP Keepalive Time=60;Command Timeout=0")]
    [InlineData("keepalives_idle=5&CommandTimeout=45", "TCP Keepalive Time=5;Command Timeout=45")]
    [InlineData("keepalives=0", "TCP Keepalive=false;TCP Keepalive Time=0")]
    public void The_parameters_of_a_url_mean_what_they_mean_to_psql(string query, string meaning)
    {
        using var database = Database.Open($"postgresql://db.example/trials?{query}");
        var settings = new NpgsqlConnectionStringBuilder(database.ConnectionString);
        var expected = new NpgsqlConnectionStringBuilder(meaning);

        Assert.All(expected.Keys, key => Assert.Equal(expected[key], settings[key]));
    }

    [Fact]
    public async Task A_url_with_the_usual_parameters_connects_and_its_command_timeout_holds()
    {
        var own = new NpgsqlConnectionStringBuilder(services.Database.ConnectionString);
        await using var database = Database.Open(
            $"postgresql://{own.Username}@/postgres?host={own.Host}&application_name=ward&connect_timeout=20"
                + "&channel_binding=prefer&target_session_attrs=read-write&gssencmode=disable&CommandTimeout=1"
        );

        var names = await database.QueryAsync("show application_name", [], row => row.GetString(0), Cancellation);
        var slow = await Assert.ThrowsAsync<NpgsqlException>(() =>
            database.ExecuteAsync("select pg_sleep(600)", [], Cancellation)
        );

        Assert.Equal(["ward"], names);
        Assert.IsType<TimeoutException>(slow.InnerException);
    }

    [Fact]
    public async Task The_services_work_through_a_url_whose_first_host_is_away()
    {
        using var nobody = new TempFolder();
        var own = new NpgsqlConnectionStringBuilder(await services.NewDatabaseAsync());
        var url =
            $"postgres://{own.Username}@/{own.Database}?host={nobody.Path},{own.Host}&target_session_attrs=primary";
        await Migrator.RunAsync(new() { Database = url }, Modules, Cancellation);

        await using var host = await ServiceHost.StartAsync(new() { Database = url }, Modules, Cancellation);
        using var peers = new Peers(_ => host.Connect());
        await peers.ImportAsync(new() { Trial = "five" }, Trials.Five, Cancellation);
        var snapshot = await peers.SnapshotAsync(new() { Trial = "five" }, Cancellation);
        var request = new V1.AnalyzeRequest { SnapshotId = snapshot.SnapshotId, Plan = Plan(10, ["z"], [1, 1, 0]) };
        var updates = await peers.ReadAsync(options => peers.Gateway.Analyze(request, options), Cancellation);

        Assert.Equal(5, updates[^1].Analysis.Patients);
    }

    [Fact]
    public void A_parameter_that_is_not_supported_is_named_without_the_password()
    {
        var refusal = Assert.Throws<InputException>(() => Database.Open("postgres://a:secret@db/x?gssencmode=require"));

        Expect.Mentions(refusal.Message, "gssencmode");
        Assert.DoesNotContain("secret", refusal.Message);
    }

    [Theory]
    [InlineData("LATIN1")]
    [InlineData("SQL_ASCII")]
    public async Task A_new_database_that_is_not_utf8_is_refused_before_anything_is_built(string encoding)
    {
        var connection = await services.NewDatabaseAsync($"encoding '{encoding}' template template0");

        var refusal = await Assert.ThrowsAsync<InputException>(() =>
            Migrator.RunAsync(new() { Database = connection }, Modules, Cancellation)
        );

        Expect.Mentions(refusal.Message, encoding, "UTF8");
        await using var database = Database.Open(connection);
        const string built = "select 1 from pg_tables where tablename = 'migrations'";
        Assert.Empty(await database.QueryAsync(built, [], _ => true, Cancellation));
    }

    [Fact]
    public async Task Writers_who_wait_for_locked_trials_leave_the_pool_to_everyone_else()
    {
        // Each crowd is larger than the pool: one waits for a single trial, and one for as many trials.
        const int crowd = Database.DefaultPoolSize + 2;
        string[] locked = [.. Enumerable.Range(0, crowd).Select(_ => NewName())];
        await using var otherProcess = Database.Open(services.Database.ConnectionString);
        await using var held = await new AdvisoryLocks(otherProcess).BeginAsync(
            [.. locked.Select(EventLog.LockName)],
            Cancellation
        );
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });

        var writers = Enumerable.Repeat(locked[0], crowd).Concat(locked);
        Task<V1.ImportTrialResponse>[] waiting = [.. writers.Select(name => services.ImportAsync(name, Trials.Five))];
        for (var round = 0; round < 3; round++)
        {
            await services.StoreAsync(Trials.Five);
            Assert.Equal("Healthy", await http.GetStringAsync($"{services.Host.HttpUrl}/readyz", Cancellation));
        }

        Assert.DoesNotContain(waiting, writer => writer.IsCompleted);
        await held.CommitAsync(Cancellation);
        Assert.Equal(crowd, (await Task.WhenAll(waiting)).Count(import => import.Events > 0));
    }

    [Fact]
    public async Task A_large_append_to_a_nearly_empty_store_does_not_scan_the_streams_for_each_event()
    {
        const int patients = 1001;
        var connectionString = await services.NewDatabaseAsync();
        await Migrator.RunAsync(new() { Database = connectionString }, [IngestionModule.Definition], Cancellation);
        await using var database = Database.Open(connectionString);
        using var log = new EventLog(database);
        await using var writing = await new AdvisoryLocks(database).BeginAsync(["any"], Cancellation);
        async Task AppendAsync(string trial, int count) =>
            await log.AppendAsync(
                writing.Transaction,
                trial,
                Enumerable.Range(0, count).Select(patient => Facts.Seen($"{patient}", $"{patient}", 1)),
                new("tester", "request"),
                Cancellation
            );
        await AppendAsync("small", 5);
        await writing.Connection.ExecuteAsync("analyze ingestion.mt_streams", [], Cancellation);

        await AppendAsync("large", patients);

        const string scanned = "select seq_tup_read from pg_stat_xact_user_tables where relname = 'mt_streams'";
        var rows = await writing.Connection.QueryAsync(scanned, [], row => row.GetInt64(0), Cancellation);
        Assert.InRange(rows[0], 0, patients);
    }

    [Fact]
    public async Task A_caller_who_gives_up_waiting_lets_nobody_past_the_holder()
    {
        var locks = new AdvisoryLocks(services.Database);
        string[] names = [NewName()];
        using var impatience = new CancellationTokenSource();
        var holder = await locks.BeginAsync(names, Cancellation);
        var quitter = locks.BeginAsync(names, impatience.Token);
        var last = locks.BeginAsync(names, Cancellation);

        await impatience.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => quitter);
        Assert.False(last.IsCompleted);
        await holder.DisposeAsync();

        await using var next = await last;
    }
}
