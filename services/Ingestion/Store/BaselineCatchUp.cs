using System.Text.Json;
using Microsoft.Extensions.Caching.Memory;
using Npgsql;
using Sojourn.Ledger;

namespace Sojourn.Ingestion;

/// <summary>
/// Brings the remembered survey of a trial's columns up to the end of its log. Its query travels with the writer's
/// lock, and reads only the patients who were enrolled, measured or corrected since, by this process or another.
/// </summary>
internal sealed class BaselineCatchUp
{
    private const string BearsOnValues =
        "(type in ('patient_enrolled', 'values_measured') or data -> 'replaces' is not null)";

    /// <summary>The inner order makes the planner use the index of streams, even without statistics.</summary>
    private const string SelectChangedPatients = $"""
        select changed.stream_id, fact.seq_id, fact.event_id, fact.replaces, fact.baseline, fact.later
        from (
            select stream_id from ingestion.mt_events where tenant_id = $1 and seq_id > $2 and {BearsOnValues}
            union select unnest($3)
        ) as changed,
        lateral (
            select seq_id, coalesce(causation_id, id::text) as event_id,
                coalesce(data ->> 'replaces', '') as replaces, data ->> 'baseline' as baseline,
                data ->> 'values' as later
            from ingestion.mt_events
            where tenant_id = $1 and stream_id = changed.stream_id and {BearsOnValues}
            order by version
        ) as fact
        order by changed.stream_id
        """;

    /// <summary>An estimate of the memory that each text of a survey takes, in bytes.</summary>
    private const long BytesPerText = 200;

    /// <summary>Enrolments can be days apart, and a survey that is forgotten takes a pass over the trial.</summary>
    private static readonly TimeSpan CacheLifetime = TimeSpan.FromDays(30);

    private readonly IMemoryCache cache;
    private readonly string trial;
    private readonly HashSet<string> correctedStreams;
    private readonly Remembered start;
    private readonly BaselineSurvey survey;
    private readonly List<V1.TrialEvent> replaceable = [];

    public BaselineCatchUp(IMemoryCache cache, string trial, IEnumerable<V1.TrialEvent?> sent)
    {
        this.cache = cache;
        this.trial = trial;
        correctedStreams = [.. sent.OfType<V1.TrialEvent>().Where(IsCorrection).Select(StreamOf)];
        start = cache.Get<Remembered>(CacheKey) ?? new(new BaselineSurvey(), Position: 0);

        // Other requests may be starting from the same survey.
        survey = new BaselineSurvey(start.Survey);
    }

    public (string Sql, object?[] Values) Statement =>
        (SelectChangedPatients, [trial, start.Position, correctedStreams.ToArray()]);

    public HeldBaselines Held => new(survey, replaceable);

    private object CacheKey => (nameof(BaselineSurvey), trial);

    /// <summary>
    /// Forgets the survey if it may have the values of a patient who was erased since, and says if so.
    /// </summary>
    public bool ForgetIfErased(List<RecordedErasure> erasures)
    {
        var isStale = start.Position > 0 && erasures.Exists(erasure => erasure.Position > start.Position);
        if (isStale)
            cache.Remove(CacheKey);
        return isStale;
    }

    /// <summary>Reads the result of <see cref="Statement"/>, in which each patient's rows are together.</summary>
    /// <param name="end">The position of the trial's last event.</param>
    public async Task ReadAsync(NpgsqlDataReader rows, long end, CancellationToken cancellation)
    {
        var hasRow = await rows.ReadAsync(cancellation);
        while (hasRow)
        {
            var stream = rows.GetString(0);
            List<V1.TrialEvent> surveyed = [];
            List<V1.TrialEvent> added = [];
            while (hasRow && rows.GetString(0) == stream)
            {
                var events = rows.GetInt64(1) <= start.Position ? surveyed : added;
                events.Add(ReadEvent(rows, stream));
                hasRow = await rows.ReadAsync(cancellation);
            }

            var standing = survey.Update(surveyed, added);
            if (correctedStreams.Contains(stream))
                replaceable.AddRange(standing);
        }

        Remember(end);
    }

    private static bool IsCorrection(V1.TrialEvent fact) =>
        fact.Replaces is not "" && Text.Names.Fault(fact.PatientId.Trim()) is null;

    private static string StreamOf(V1.TrialEvent fact) => EventShapes.PatientPrefix + fact.PatientId.Trim();

    /// <summary>As much of an event as a survey needs.</summary>
    private static V1.TrialEvent ReadEvent(NpgsqlDataReader row, string stream)
    {
        var fact = new V1.TrialEvent
        {
            PatientId = stream[EventShapes.PatientPrefix.Length..],
            EventId = row.GetString(2),
            Replaces = row.GetString(3),
        };
        if (ReadValues(row, 4) is { } baseline)
            fact.Enrolled = new V1.Enrolment { Baseline = { baseline } };
        if (ReadValues(row, 5) is { } later)
            fact.Measured = new V1.Measurement { Values = { later } };
        return fact;
    }

    private static Dictionary<string, string>? ReadValues(NpgsqlDataReader row, int column) =>
        row.IsDBNull(column) ? null : JsonSerializer.Deserialize<Dictionary<string, string>>(row.GetString(column));

    private void Remember(long end)
    {
        // A log gets shorter only if the database was restored from a backup.
        if (end < start.Position)
        {
            cache.Remove(CacheKey);
            return;
        }

        var options = new MemoryCacheEntryOptions
        {
            Size = BytesPerText * (1 + survey.Size),
            SlidingExpiration = CacheLifetime,
            Priority = CacheItemPriority.High,
        };
        cache.Set(CacheKey, new Remembered(survey, end), options);
    }

    /// <summary>A survey of the committed events up to a position. It does not change once it is cached.</summary>
    private sealed record Remembered(BaselineSurvey Survey, long Position);
}
