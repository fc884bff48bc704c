namespace Sojourn.TrialFiles;

/// <summary>
/// The structures of parquet.thrift, under its names. Parquet.Net reads a field by its id, whatever kind the file
/// declares for it. With a false kind it would lose its place, meet lengths that nobody checked, and might never end.
/// </summary>
internal static class ParquetShapes
{
    private static readonly ThriftShape Flag = new(ThriftKind.True);
    private static readonly ThriftShape Byte = new(ThriftKind.Byte);
    private static readonly ThriftShape Whole = new(ThriftKind.Int64);
    private static readonly ThriftShape Real = new(ThriftKind.Double);
    private static readonly ThriftShape Text = new(ThriftKind.Binary);
    private static readonly ThriftShape Empty = Struct();

    private static readonly ThriftShape KeyValue = Struct(Text, Text);
    private static readonly ThriftShape Statistics = Struct(Text, Text, Whole, Whole, Text, Text, Flag, Flag);
    private static readonly ThriftShape TimeType = Struct(Flag, Struct(Empty, Empty, Empty));
    private static readonly ThriftShape BoundingBox = Struct(Real, Real, Real, Real, Real, Real, Real, Real);
    private static readonly ThriftShape AesGcm = Struct(Text, Text, Flag);

    private static readonly ThriftShape LogicalType = Struct(
        Empty, // STRING
        Empty, // MAP
        Empty, // LIST
        Empty, // ENUM
        Struct(Whole, Whole), // DECIMAL
        Empty, // DATE
        TimeType, // TIME
        TimeType, // TIMESTAMP
        null, // Reserved for INTERVAL
        Struct(Byte, Flag), // INTEGER
        Empty, // UNKNOWN
        Empty, // JSON
        Empty, // BSON
        Empty, // UUID
        Empty, // FLOAT16
        Struct(Byte), // VARIANT
        Struct(Text), // GEOMETRY
        Struct(Text, Whole) // GEOGRAPHY
    );

    private static readonly ThriftShape SchemaElement = Struct(
        Whole, // type
        Whole, // type_length
        Whole, // repetition_type
        Text, // name
        Whole, // num_children
        Whole, // converted_type
        Whole, // scale
        Whole, // precision
        Whole, // field_id
        LogicalType
    );

    private static readonly ThriftShape ColumnMetaData = Struct(
        Whole, // type
        List(Whole), // encodings
        List(Text), // path_in_schema
        Whole, // codec
        Whole, // num_values
        Whole, // total_uncompressed_size
        Whole, // total_compressed_size
        List(KeyValue),
        Whole, // data_page_offset
        Whole, // index_page_offset
        Whole, // dictionary_page_offset
        Statistics,
        List(Struct(Whole, Whole, Whole)), // encoding_stats
        Whole, // bloom_filter_offset
        Whole, // bloom_filter_length
        Struct(Whole, List(Whole), List(Whole)), // size_statistics
        Struct(BoundingBox, List(Whole)) // geospatial_statistics
    );

    private static readonly ThriftShape ColumnChunk = Struct(
        Text, // file_path
        Whole, // file_offset
        ColumnMetaData,
        Whole, // offset_index_offset
        Whole, // offset_index_length
        Whole, // column_index_offset
        Whole, // column_index_length
        Struct(Empty, Struct(List(Text), Text)), // crypto_metadata
        Text // encrypted_column_metadata
    );

    private static readonly ThriftShape RowGroup = Struct(
        List(ColumnChunk),
        Whole, // total_byte_size
        Whole, // num_rows
        List(Struct(Whole, Flag, Flag)), // sorting_columns
        Whole, // file_offset
        Whole, // total_compressed_size
        Whole // ordinal
    );

    public static readonly ThriftShape FileMetaData = Struct(
        Whole, // version
        List(SchemaElement),
        Whole, // num_rows
        List(RowGroup),
        List(KeyValue),
        Text, // created_by
        List(Struct(Empty)), // column_orders
        Struct(AesGcm, AesGcm), // encryption_algorithm
        Text // footer_signing_key_metadata
    );

    public static readonly ThriftShape PageHeader = Struct(
        Whole, // type
        Whole, // uncompressed_page_size
        Whole, // compressed_page_size
        Whole, // crc
        Struct(Whole, Whole, Whole, Whole, Statistics), // data_page_header
        Empty, // index_page_header
        Struct(Whole, Whole, Flag), // dictionary_page_header
        Struct(Whole, Whole, Whole, Whole, Whole, Whole, Flag, Statistics) // data_page_header_v2
    );

    private static ThriftShape Struct(params ThriftShape?[] fields) => new(ThriftKind.Struct, fields);

    private static ThriftShape List(ThriftShape item) => new(ThriftKind.List, item);
}
