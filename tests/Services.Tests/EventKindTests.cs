using Google.Protobuf;
using Google.Protobuf.Reflection;
using JasperFx.Events;
using Sojourn.Estimation;
using Sojourn.Ingestion;
using Sojourn.Ledger;

namespace Sojourn.Services.Tests;

/// <summary>
/// Walks the kinds of event that the contract has, so that a new kind fails here until it is stored, read, hashed and
/// worded.
/// </summary>
public class EventKindTests
{
    private static readonly OneofDescriptor Oneof = V1.TrialEvent.Descriptor.Oneofs.Single(each => each.Name == "fact");

    /// <summary>An event of each kind, with every field set, and the hash of a log of that event alone.</summary>
    private static readonly Dictionary<string, Example> Examples = new()
    {
        ["defined"] = new(
            """
            {
                "states": [{ "name": "well" }, { "name": "dead", "absorbing": true }],
                "columns": ["arm", "start"],
                "timeUnit": "days",
                "enrolmentColumn": "start",
                "seenAtVisits": ["well"],
                "laterColumns": ["second arm"],
                "confounders": ["start"]
            }
            """,
            "87b12531083b5d908f571875457bd4d60780992190651968fee84d105221563d"
        ),
        ["enrolled"] = new(
            """{ "state": "well", "baseline": { "start": "2021-03-04", "arm": "A" } }""",
            "925176c14fd170e8d71d9f10e127e3ca94249bc357e78031a7efd66eb687b9f1"
        ),
        ["entered"] = new(
            """{ "time": 1.5, "state": "dead", "order": 2 }""",
            "8eabde93b2aace12ab6c341f92a90cbd6bec2612b13bb3fd214b9fff66e814cb"
        ),
        ["seen"] = new("""{ "time": 2.5 }""", "82449a07b0efd1df0dbfec1c23305e01e848e2fdfacd42a2a6ddd4584de34627"),
        ["visited"] = new(
            """{ "time": 3.5, "state": "well", "unchanged": true }""",
            "5bd308ad3d3bdcbe6a9e20f0f142b3400673bbd9ee5bffd68e40bdc21686f894"
        ),
        ["measured"] = new(
            """{ "time": 4.5, "values": { "second arm": "B", "marker": "2" } }""",
            "699afe9b9a46353563b7c05cf0a3a4c70dbd75becc1b89f20d82c1dbc6221771"
        ),
        ["retracted"] = new("{}", "9abea5f769c6ccf0f735d91d04f3b89b6312fdd2634e512853bf20ad934163ff"),
        ["erased"] = new(
            """{ "wholeTrial": true, "events": 3, "firstPosition": 5, "logWasChanged": true }""",
            "bfcc5b25d52070b4692978ed211365886142110af67763b7f011f5eed75751e8"
        ),
    };

    public static TheoryData<string> Kinds => [.. Oneof.Fields.Select(kind => kind.Name)];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Each_kind_is_read_back_as_it_was_stored(string kind)
    {
        var fact = EventOf(kind);
        var stored = new Event<StoredEvent>(EventShapes.ToStored(fact))
        {
            StreamKey = EventShapes.StreamOf(fact),
            CausationId = fact.EventId,
        };

        Assert.Equal(fact, EventShapes.ToMessage(stored).Event);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Each_kind_keeps_the_hash_that_stored_snapshots_rely_on(string kind)
    {
        var fact = EventOf(kind);

        Assert.Equal(Examples[kind].LogHash, LogHash(fact));
    }

    [Fact]
    public void A_definition_without_confounders_keeps_its_hash()
    {
        var fact = EventOf("defined");
        fact.Defined.Confounders.Clear();

        Assert.Equal("975f882e6d2af68e2a671ed42d7ad587b19d563c581fd29e0e031b32d1de12fa", LogHash(fact));
    }

    [Fact]
    public void A_definition_that_format_1_can_hold_keeps_that_format_and_its_hash()
    {
        var fact = EventOf("defined");
        fact.Defined.SeenAtVisits.Clear();
        fact.Defined.LaterColumns.Clear();
        fact.Defined.Confounders.Clear();

        Assert.Equal(1, EventShapes.ToStored(fact).Format);
        Assert.Equal("eb863e136ff28e866f9f68c6e01d633c803286b95420c00d47ab2dcc158e6900", LogHash(fact));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Every_field_of_each_kind_is_hashed(string kind)
    {
        var descriptor = V1.TrialEvent.Descriptor.FindFieldByName(kind);
        foreach (var field in descriptor.MessageType.Fields.InDeclarationOrder())
        {
            var without = EventOf(kind);
            field.Accessor.Clear((IMessage)descriptor.Accessor.GetValue(without));

            Assert.True(LogHash(without) != LogHash(EventOf(kind)), $"{field.FullName} does not change the hash.");
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Each_kind_has_a_time(string kind) => Assert.True(EventKinds.TimeOf(EventOf(kind)) >= 0);

    [Fact]
    public void Each_kind_has_words_of_its_own()
    {
        var wordings = Oneof.Fields.Select(kind => EventWording.Of(EventOf(kind.Name))).ToArray();

        Assert.All(wordings, Assert.NotEmpty);
        Assert.Distinct(wordings);
    }

    [Fact]
    public void An_event_of_an_unknown_kind_is_not_taken_for_another()
    {
        // This is how an event of a newer contract's kind arrives.
        var unknown = new V1.TrialEvent { EventId = "e1", PatientId = "7" };

        Assert.Throws<InvalidOperationException>(() => EventShapes.ToStored(unknown));
        Assert.Throws<InvalidOperationException>(() => EventShapes.StreamOf(unknown));
        Assert.Throws<InvalidOperationException>(() => LogHash(unknown));
        Assert.Throws<InvalidOperationException>(() => EventWording.Of(unknown));
        Assert.Throws<InvalidOperationException>(() => EventKinds.TimeOf(unknown));
    }

    [Fact]
    public void An_unknown_stored_type_is_not_read_as_a_retraction()
    {
        var stored = new Event<StoredEvent>(new UnknownEvent()) { StreamKey = "patient/7" };

        var refusal = Assert.Throws<InputException>(() => EventShapes.ToMessage(stored));

        Assert.Contains("newer Sojourn", refusal.Message);
    }

    private static V1.TrialEvent EventOf(string kind)
    {
        Assert.True(Examples.ContainsKey(kind), $"The kind '{kind}' needs an example in {nameof(EventKindTests)}.");
        var fact = V1.TrialEvent.Parser.ParseJson($$"""{ "{{kind}}": {{Examples[kind].Json}} }""");
        fact.EventId = "e2";
        fact.Reason = "checked against the notes";
        if (fact is { Defined: null, Erased: null })
        {
            fact.PatientId = "7";
            fact.Replaces = "e1";
        }

        return fact;
    }

    private static string LogHash(V1.TrialEvent fact)
    {
        using var replay = new TrialReplay();
        replay.Apply(new V1.RecordedEvent { Event = fact, Position = 1 });
        return replay.LogHash;
    }

    private sealed record Example(string Json, string LogHash);

    private sealed record UnknownEvent : StoredEvent;
}
