using Sojourn.Client;
using static Sojourn.Services.Tests.RunningServices;

namespace Sojourn.Services.Tests;

public class StreamedValueTests(RunningServices services) : IAsyncLifetime
{
    private const int Patients = 40;

    private readonly string name = NewName();

    public async ValueTask InitializeAsync()
    {
        var rows = Enumerable
            .Range(0, Patients)
            .Select(k => $"{k},0,9,well,dead,{(k % 2 == 0 ? "new" : "usual")},{40 + k},{(k % 4 == 0 ? "3a" : "1")}\n");
        await services.ImportAsync(name, Trials.Parse($"id,t1,t2,s1,s2,arm,age,stage\n{string.Concat(rows)}"));
    }

    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return ValueTask.CompletedTask;
    }

    [Theory]
    [InlineData("arm", "Usual", "usual")]
    [InlineData("arm", "usual ", "usual")]
    [InlineData("age", "NA", null)]
    [InlineData("age", "57,5", "57.5")]
    [InlineData("stage", "1.0", "1")]
    public async Task What_is_certain_is_respelled_and_said_and_a_resend_is_a_duplicate(
        string column,
        string sent,
        string? stored
    )
    {
        var first = await RecordAsync(Enrolled("a", column, sent));
        var again = await RecordAsync(Enrolled("a", column, sent));
        var other = await RecordAsync(Enrolled("a", column, "58"));

        Assert.Equal(stored, (await StoredAsync("a")).Baseline.GetValueOrDefault(column));
        Expect.Mentions(Assert.Single(first.Notes), $"'{sent}'");
        Assert.Equal(V1.Outcome.Duplicate, again.Outcome);
        Assert.Equal(first.Notes, again.Notes);
        Assert.Equal(V1.Outcome.Refused, other.Outcome);
        Assert.Empty(await FindingsAsync());
    }

    [Theory]
    [InlineData("unknown", "holds numbers")]
    [InlineData("1,234", "Send 1.234 or 1234")]
    public async Task What_would_spoil_a_column_is_refused_in_a_correction_too(string age, string cause)
    {
        await RecordAsync(Enrolled("a", "age", "50"));

        Expect.Mentions((await RecordAsync(Enrolled("b", "age", age))).Error, cause);
        Expect.Mentions((await RecordAsync(Correction("a", "age", age))).Error, cause);
    }

    [Theory]
    [InlineData("age", "999", "50", "from 40 to 79")]
    [InlineData("age", "-9", "99", "code for a missing value")]
    [InlineData("arm", "usaul", "usual", "no other patient has")]
    public async Task A_doubt_is_said_until_it_is_corrected_and_leaves_nobody_out(
        string column,
        string doubtful,
        string corrected,
        string doubt
    )
    {
        var answer = await RecordAsync(Enrolled("a", column, doubtful));
        var finding = Assert.Single(await FindingsAsync());

        Expect.Mentions(Assert.Single(answer.Doubts), doubt);
        Expect.Mentions(finding.Cause, doubt);
        Assert.True(finding.Doubt);
        Assert.Equal(Patients + 1, (await services.SnapshotAsync(name)).Patients);
        Assert.Empty((await RecordAsync(Correction("a", column, corrected))).Doubts);
        Assert.Empty(await FindingsAsync());
    }

    [Fact]
    public async Task An_entry_without_a_time_is_recorded_with_a_doubt_and_gets_the_trials_spelling()
    {
        await RecordAsync(Enrolled("a", "age", "50"));

        var answer = await RecordAsync(Facts.Entered("entry", "a", 0, " Dead"));

        Assert.Equal(["The state ' Dead' is read as 'dead'."], answer.Notes);
        Expect.Mentions(Assert.Single(answer.Doubts), "left out");
        Expect.Mentions(Assert.Single(await FindingsAsync()).Cause, "'entry'", "left out");
    }

    [Fact]
    public async Task A_value_that_was_stored_unread_stays_so_and_spoils_nothing_once_it_is_corrected()
    {
        var unread = Enrolled("a", "age", "NA");
        var request = new V1.AppendEventsRequest
        {
            Trial = name,
            AfterPosition = (await services.SnapshotAsync(name)).Position,
            Events = { unread, Enrolled("b", "age", "old") },
        };
        await services.Peers.SendAsync(services.Peers.Ingestion.AppendEvents, [request], Cancellation);

        Assert.Equal(V1.Outcome.Duplicate, (await RecordAsync(unread)).Outcome);
        Assert.Equal("NA", (await StoredAsync("a")).Baseline["age"]);
        Assert.Equal(["a", "b"], (await FindingsAsync()).Select(finding => finding.PatientId));
        await RecordAsync(Correction("b", "age", "70"));
        Assert.Equal(V1.Outcome.Refused, (await RecordAsync(Enrolled("c", "age", "old"))).Outcome);
    }

    [Fact]
    public async Task A_spelling_is_kept_on_request_and_where_it_corrects_the_only_other()
    {
        var apart = Enrolled("a", "arm", "NEW");
        apart.MatchCase = true;
        await RecordAsync(Enrolled("b", "arm", "THIRD"));

        Expect.Mentions(Assert.Single((await RecordAsync(apart)).Doubts), "kept apart from 'new'");
        Assert.Empty((await RecordAsync(Correction("b", "arm", "third"))).Notes);
        Assert.Equal("NEW", (await StoredAsync("a")).Baseline["arm"]);
        Assert.Equal("third", (await StoredAsync("b")).Baseline["arm"]);
    }

    private static V1.TrialEvent Enrolled(string patient, string column, string value) =>
        new()
        {
            EventId = patient,
            PatientId = patient,
            Enrolled = new() { State = "well", Baseline = { [column] = value } },
        };

    private static V1.TrialEvent Correction(string patient, string column, string value) =>
        new(Enrolled(patient, column, value))
        {
            EventId = $"{patient} again",
            Replaces = patient,
            Reason = "source check",
        };

    private async Task<V1.RecordEventsResponse> RecordAsync(V1.TrialEvent fact) =>
        Assert.Single(await Facts.RecordAsync(services.Peers.Ingestion, name, [fact], Cancellation));

    private async Task<V1.Enrolment> StoredAsync(string patient)
    {
        var events = await services.Peers.EventsAsync(new() { Trial = name, PatientId = patient }, Cancellation);
        return events[^1].Event.Enrolled;
    }

    private Task<List<V1.Finding>> FindingsAsync() => services.Peers.FindingsAsync(name, 0, Cancellation);
}
