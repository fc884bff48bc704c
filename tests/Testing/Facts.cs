using Sojourn.Estimation;
using Sojourn.Ledger;

namespace Sojourn.Testing;

/// <summary>Events for tests.</summary>
public static class Facts
{
    /// <summary>A trial as the events that a hospital would send, the definition first, each with an id.</summary>
    public static V1.TrialEvent[] Of(Trial trial, string timeUnit = "", string enrolmentColumn = "")
    {
        using var nothing = new TrialReplay();
        return
        [
            .. new ImportDecision(
                nothing,
                trial,
                new() { TimeUnit = timeUnit, EnrolmentColumn = enrolmentColumn }
            ).Appends.Select((fact, k) => new V1.TrialEvent(fact) { EventId = $"e{k}" }),
        ];
    }

    public static V1.TrialEvent Entered(string id, string patient, double time, string state) =>
        new()
        {
            EventId = id,
            PatientId = patient,
            Entered = new() { Time = time, State = state },
        };

    public static V1.TrialEvent Seen(string id, string patient, double time) =>
        new()
        {
            EventId = id,
            PatientId = patient,
            Seen = new() { Time = time },
        };

    public static V1.TrialEvent Visited(string id, string patient, double time, string state) =>
        new()
        {
            EventId = id,
            PatientId = patient,
            Visited = new() { Time = time, State = state },
        };

    public static V1.TrialEvent Measured(string id, string patient, double time, string column, string value) =>
        new()
        {
            EventId = id,
            PatientId = patient,
            Measured = new() { Time = time, Values = { [column] = value } },
        };

    /// <summary>Sends events on one stream without waiting, and hands over each answer as it comes.</summary>
    public static async Task StreamAsync(
        V1.IngestionService.IngestionServiceClient ingestion,
        string trial,
        IEnumerable<V1.TrialEvent> events,
        Action<V1.RecordEventsResponse> onAnswer,
        CancellationToken cancellation
    )
    {
        using var call = ingestion.RecordEvents(cancellationToken: cancellation);
        var sending = Task.Run(
            async () =>
            {
                foreach (var fact in events)
                {
                    await call.RequestStream.WriteAsync(
                        new()
                        {
                            Trial = trial,
                            Actor = "tester",
                            Event = fact,
                        },
                        cancellation
                    );
                }

                await call.RequestStream.CompleteAsync();
            },
            cancellation
        );
        while (await call.ResponseStream.MoveNext(cancellation))
            onAnswer(call.ResponseStream.Current);
        await sending;
    }

    public static async Task<List<V1.RecordEventsResponse>> RecordAsync(
        V1.IngestionService.IngestionServiceClient ingestion,
        string trial,
        IEnumerable<V1.TrialEvent> events,
        CancellationToken cancellation
    )
    {
        List<V1.RecordEventsResponse> answers = [];
        await StreamAsync(ingestion, trial, events, answers.Add, cancellation);
        return answers;
    }
}
