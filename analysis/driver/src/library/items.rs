//! Every item of the standard library that any stage knows. Nothing else spells such a name.
//!
//! Each row is a group of items that are treated alike, as in `Item::Vec.has(tcx, def)`.
//! A path starts at a crate or at a primitive type, and may pass through private modules.
//! `a::{b,c}` stands for `a::b` and `a::c`, and a trait's method stands for its implementations too.
//! A path that does not resolve stops the compiler, and `cordon-driver --unclassified` lists them all.

use cordon_summaries::dependence::{self, INPUT};

macro_rules! table {
    ($($(#[$doc:meta])* $name:ident = $paths:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Item {
            $($(#[$doc])* $name,)*
        }

        impl Item {
            pub const ALL: &[Item] = &[$(Item::$name,)*];

            pub fn paths(self) -> &'static [&'static str] {
                match self {
                    $(Item::$name => $paths,)*
                }
            }
        }
    };
}

table! {
    // Types and traits.

    Vec = &["alloc::vec::Vec"],
    String = &["alloc::string::String"],
    NonNull = &["core::ptr::NonNull"],
    GlobalAllocator = &["alloc::alloc::Global"],
    Hasher = &["core::hash::Hasher"],
    NonZero = &["core::num::NonZero"],
    /// The traits whose objects std can turn back into their types.
    Downcastable = &["core::{any::Any,error::Error}"],
    Error = &["core::error::Error"],
    FormatArguments = &["core::fmt::Arguments"],
    Core = &["core"],
    /// The crates that hold std's stable interface.
    PublicCrate = &["{core,alloc,std}"],

    // Types whose private definitions would mislead. `opaque` says how each is seen.

    Formatter = &["core::fmt::Formatter"],
    UnformattedText = &["core::fmt::{Arguments,rt::Argument}"],
    StandardInput = &["std::io::{Stdin,StdinLock}"],
    ReadBuffer = &["std::io::buffered::bufreader::buffer::Buffer"],
    HoldsNothing = &[
        "std::io::{Stdout,StdoutLock,Stderr,StderrLock,error::SimpleMessage}",
        "core::{panic::Location,error::Request,any::TypeId}",
        "std::thread::{Thread,Builder,scoped::ScopeData}",
        "core::task::{Context,Waker,RawWaker}",
        "std::sync::mpmc::{context::Context,waker::Waker}",
        // A `PhantomData` beside each of these tells what its byte pointer leads to.
        "alloc::raw_vec::RawVecInner",
        "hashbrown::raw::RawTableInner",
    ],
    SoleOwner = &[
        "alloc::{boxed::Box,raw_vec::RawVec}",
        "alloc::collections::{BTreeMap,LinkedList}",
        "hashbrown::raw::RawTable",
    ],
    /// Errors that give back what a failed call was given, or what it made.
    HoldingError = &[
        "std::{env::VarError,io::Error}",
        "alloc::{string::FromUtf8Error,ffi::{NulError,IntoStringError,FromVecWithNulError}}",
    ],
    SliceIterator = &["core::slice::Iter"],
    RawPointer = &["core::ptr::{NonNull,Unique}"],
    ByteWrapper = &["core::mem::{MaybeUninit,ManuallyDrop,MaybeDangling}"],
    TableCursor = &["hashbrown::raw::RawIterRange"],
    WritesWhenDropped = &[
        "std::io::{BufWriter,LineWriter}",
        "alloc::{vec,collections::vec_deque}::Splice",
    ],
    /// These hand their bytes to the kernel, and fill no buffer of the program's.
    FileWriter = &[
        "std::{fs::File,net::TcpStream,os::unix::net::UnixStream,process::ChildStdin}",
        "std::io::{Stdout,StdoutLock,Stderr,StderrLock}",
    ],
    /// The iterators whose buffer `collect` may keep.
    BufferIterator = &["alloc::{vec,collections::binary_heap}::IntoIter"],
    /// Bounds that let a function look at a value, and give it no way to make one.
    InspectingBound = &[
        "core::marker::{Sized,MetaSized,PointeeSized,Send,Sync,Unpin,Copy,Destruct}",
        "core::cmp::{Eq,PartialEq,Ord,PartialOrd}",
        "core::hash::{Hash,BuildHasher}",
        "core::{alloc::Allocator,borrow::Borrow,fmt::Debug,ops::RangeBounds}",
    ],

    // Functions that do more, or less, than their signatures say.

    Allocate = &["alloc::alloc::{__rust_alloc,__rust_alloc_zeroed,__rust_realloc}"],
    AllocatorMethod = &["core::alloc::GlobalAlloc::{alloc,alloc_zeroed,dealloc,realloc}"],
    Report = &["std::process::Termination::report"],
    TestMain = &["test::{test_main_static,test_main_static_abort}"],
    KeepsUntyped = &[
        "std::panic::{resume_unwind,panic_any,set_hook,take_hook}",
        "std::panicking::begin_panic",
        "std::thread::Builder::name",
    ],
    Waker = &["core::task::{Waker,RawWaker}"],
    MakeWaker = &["core::task::{RawWaker,Waker}::new"],
    WakerData = &["core::task::Waker::{data,vtable}"],
    /// These take their memory from the heaps, which another allocator's methods need not.
    AllocateGlobally = &["alloc::alloc::{alloc,alloc_zeroed,realloc}"],
    /// Their first two type arguments are a map's key and value.
    MapType = &[
        "std::collections::{hash_map,btree_map}::{Entry,OccupiedEntry,VacantEntry}",
        "std::collections::{hash_map,btree_map}::{Iter,IterMut,IntoIter}",
        "std::collections::{hash_map,btree_map}::{Keys,IntoKeys,Values,ValuesMut,IntoValues}",
        "std::collections::{HashMap,BTreeMap,hash_map::Drain,btree_map::Range,btree_map::RangeMut}",
    ],
    CastPointer = &["{const_ptr,mut_ptr,core::ptr::NonNull}::cast"],
    AlignTo = &["slice::{align_to,align_to_mut}"],
    TransmuteCopy = &["core::mem::transmute_copy"],
    GivesUpOwnership = &[
        "core::mem::{forget,ManuallyDrop::new,MaybeUninit::new}",
        "alloc::{boxed::Box,vec::Vec,string::String}::leak",
        "alloc::{rc::Rc,rc::Weak,sync::Arc,sync::Weak}::{into_raw,as_ptr}",
    ],
    Downcast = &[
        "core::{any::Any,error::Error}::{downcast_ref,downcast_mut}",
        "{alloc::boxed::Box,alloc::rc::Rc,alloc::sync::Arc,core::error::Error,std::io::Error}::downcast",
    ],
    Compare = &[
        "core::cmp::{PartialEq::eq,PartialEq::ne,Ord::cmp}",
        "core::cmp::PartialOrd::{partial_cmp,lt,le,gt,ge}",
        "core::iter::Iterator::{eq,ne,cmp,partial_cmp,lt,le,gt,ge}",
        "core::ptr::{eq,addr_eq}",
        "alloc::{rc::Rc,rc::Weak,sync::Arc,sync::Weak}::ptr_eq",
    ],
    CallsItsField = &["core::panic::AssertUnwindSafe"],
    CollectInPlace = &["alloc::vec::in_place_collect::from_iter_in_place"],
    SpawnThread = &[
        "std::thread::{spawn,Scope::spawn}",
        "std::thread::Builder::{spawn,spawn_scoped,spawn_unchecked}",
    ],
    OffsetOf = &["core::intrinsics::offset_of"],
    SizeOf = &["core::mem::size_of"],
    Push = &["alloc::vec::Vec::push"],
    /// These read a vector's header, and do not follow it.
    HeaderOnly = &[
        "alloc::vec::Vec::{len,is_empty,capacity,as_ptr,as_mut_ptr,set_len}",
        "alloc::string::String::{len,is_empty,capacity}",
    ],

    // Addresses as integers.

    Expose = &["{const_ptr,mut_ptr,core::ptr::NonNull}::expose_provenance"],
    FromExposed = &[
        "core::ptr::{with_exposed_provenance,with_exposed_provenance_mut}",
        "core::ptr::NonNull::with_exposed_provenance",
    ],
    Address = &["{const_ptr,mut_ptr,core::ptr::NonNull}::addr"],
    MapAddress = &["{const_ptr,mut_ptr,core::ptr::NonNull}::map_addr"],
    /// These give a pointer that may be a plain number, or the start of one.
    MakeNumber = &[
        "core::ptr::{null,without_provenance}{,_mut}",
        "core::ptr::NonNull::without_provenance",
        "{const_ptr,mut_ptr,core::ptr::NonNull}::{with_addr,map_addr}",
    ],
    OffsetInBounds = &["{const_ptr,mut_ptr,core::ptr::NonNull}::{,byte_}{add,sub,offset}"],
    MeasureOffset = &["{const_ptr,mut_ptr,core::ptr::NonNull}::{,byte_}offset_from{,_unsigned}"],
    StepByElements = &[
        "{const_ptr,mut_ptr}::{,wrapping_}{add,sub,offset}",
        "core::ptr::NonNull::{add,sub,offset}",
    ],
    StepByBytes = &[
        "{const_ptr,mut_ptr}::{,wrapping_}byte_{add,sub,offset}",
        "core::ptr::NonNull::byte_{add,sub,offset}",
        "{const_ptr,mut_ptr,core::ptr::NonNull}::{with_addr,map_addr}",
    ],
    Subtract = &["{usize,isize,u64,i64}::{wrapping,checked,saturating,overflowing,unchecked,strict}_sub"],
    TestInteger = &["{usize,u64}::{is_power_of_two,is_multiple_of}", "{isize,i64}::{is_positive,is_negative}"],
    /// Sums, and choices among their arguments.
    KeepInteger = &[
        "{usize,isize,u64,i64}::{wrapping,checked,saturating,overflowing,unchecked,strict}_add",
        "core::cmp::{min,max,Ord::min,Ord::max}",
        "core::num::NonZero::get",
    ],
    AssertFailed = &["core::panicking::assert_failed"],

    // What the compiler takes on trust, which `rewrite::promises` tests.

    /// The last argument is the index, or where the range ends.
    UncheckedIndex = &[
        "{slice,str}::{get_unchecked,get_unchecked_mut}",
        "slice::get_disjoint_unchecked_mut",
        "str::{slice_unchecked,slice_mut_unchecked}",
    ],
    UncheckedSplit = &["slice::{split_at_unchecked,split_at_mut_unchecked}"],
    UncheckedCStr = &["core::ffi::CStr::from_bytes_with_nul_unchecked"],
    UncheckedCString = &["alloc::ffi::CString::from_vec_with_nul_unchecked"],
    Assume = &["core::hint::{unreachable_unchecked,assert_unchecked}"],
    Reinterpret = &["core::mem::transmute", "{char,core::char}::from_u32_unchecked"],
    ReadVolatile = &["{core::ptr,const_ptr,mut_ptr,core::ptr::NonNull}::read_volatile"],
    MoveByBytes = &[
        "{const_ptr,mut_ptr}::{,wrapping_}byte_{add,sub,offset}",
        "core::ptr::NonNull::byte_{add,sub,offset}",
    ],
    SamePointer = &["const_ptr::cast_mut", "mut_ptr::cast_const", "core::ptr::NonNull::{as_ptr,new_unchecked}"],
    Void = &["core::ffi::c_void"],

    // Unsafe functions, by what they do to memory. `unsafe_functions` gives each group its checks.

    ReadOne = &["{core::ptr,const_ptr,mut_ptr,core::ptr::NonNull}::{read,read_unaligned,read_volatile}"],
    WriteOne = &[
        "{core::ptr,mut_ptr,core::ptr::NonNull}::{write,write_unaligned,write_volatile,replace,drop_in_place}",
        "mut_ptr::{as_mut,as_mut_unchecked}",
        "alloc::{boxed::Box,ffi::CString,rc::Rc,rc::Weak,sync::Arc,sync::Weak}::from_raw",
        "alloc::{rc::Rc,sync::Arc}::{increment_strong_count,decrement_strong_count}",
        "core::sync::atomic::Atomic::from_ptr",
    ],
    ShareOne = &["{const_ptr,mut_ptr}::{as_ref,as_ref_unchecked}"],
    SwapOne = &["{core::ptr,mut_ptr,core::ptr::NonNull}::swap"],
    SwapMany = &["core::ptr::swap_nonoverlapping"],
    CopyTo = &[
        "core::ptr::{copy,copy_nonoverlapping}",
        "core::intrinsics::{copy,copy_nonoverlapping}",
        "{const_ptr,mut_ptr,core::ptr::NonNull}::{copy_to,copy_to_nonoverlapping}",
    ],
    CopyFrom = &["{mut_ptr,core::ptr::NonNull}::{copy_from,copy_from_nonoverlapping}"],
    WriteBytes = &["{core::ptr,core::intrinsics,mut_ptr,core::ptr::NonNull}::write_bytes"],
    MakeSlice = &["core::slice::from_raw_parts"],
    MakeMutableSlice = &["core::slice::from_raw_parts_mut"],
    MakeVector = &["alloc::{vec::Vec,string::String}::from_raw_parts"],
    MakeCString = &["core::ffi::CStr::from_ptr"],
    SetLength = &["alloc::vec::Vec::set_len"],
    Free = &["{alloc::alloc,core::alloc::GlobalAlloc}::{dealloc,realloc}"],
    /// An unchecked index or a reinterpretation.
    MakeReference = &[
        "core::ptr::NonNull::{as_ref,as_mut}",
        "{slice,str}::{get_unchecked,get_unchecked_mut}",
        "slice::{split_at_unchecked,split_at_mut_unchecked,get_disjoint_unchecked_mut}",
        "std::collections::HashMap::get_disjoint_unchecked_mut",
        "str::{slice_unchecked,slice_mut_unchecked}",
        "core::mem::{transmute,transmute_copy}",
    ],
    /// Arithmetic, and promises about values: what they reach, safe code could reach already.
    TouchNoNewMemory = &[
        "{const_ptr,mut_ptr,core::ptr::NonNull}::{,byte_}{add,sub,offset,offset_from,offset_from_unsigned}",
        "{core::ptr::NonNull,core::num::NonZero,core::pin::Pin}::new_unchecked",
        "core::pin::Pin::{into_inner_unchecked,map_unchecked,map_unchecked_mut,get_unchecked_mut}",
        "{u,i}{8,16,32,64,128,size}::unchecked_{add,sub,mul,shl,shr}",
        "i{8,16,32,64,128,size}::unchecked_neg",
        "{f32,f64}::to_int_unchecked",
        "{char,core::char}::from_u32_unchecked",
        "core::hint::{unreachable_unchecked,assert_unchecked}",
        "core::{option::Option,result::Result}::unwrap_unchecked",
        "core::result::Result::unwrap_err_unchecked",
        "{core::mem::MaybeUninit,alloc::boxed::Box,alloc::rc::Rc,alloc::sync::Arc}::assume_init",
        "core::mem::MaybeUninit::assume_init_read",
        "{core::mem::MaybeUninit,slice}::assume_init_{ref,mut,drop}",
        "core::mem::{zeroed,uninitialized,ManuallyDrop::take,ManuallyDrop::drop}",
        "slice::{align_to,align_to_mut,as_chunks_unchecked,as_chunks_unchecked_mut}",
        "{str,core::str}::from_utf8_unchecked{,_mut}",
        "{str::as_bytes_mut,alloc::str::from_boxed_utf8_unchecked}",
        "alloc::string::String::{as_mut_vec,from_utf8_unchecked}",
        "core::ffi::CStr::from_bytes_with_nul_unchecked",
        "alloc::ffi::CString::{from_vec_unchecked,from_vec_with_nul_unchecked}",
        "std::ffi::{OsStr,OsString}::from_encoded_bytes_unchecked",
        "core::alloc::Layout::from_size_align_unchecked",
        "core::cell::RefCell::try_borrow_unguarded",
        "core::task::Waker::{new,from_raw}",
        "{alloc::alloc,core::alloc::GlobalAlloc}::{alloc,alloc_zeroed}",
        "std::os::fd::{FromRawFd::from_raw_fd,BorrowedFd::borrow_raw}",
        "std::env::{set_var,remove_var}",
        "std::os::unix::process::CommandExt::{pre_exec,before_exec}",
        "std::thread::Builder::spawn_unchecked",
    ],

    // The processor's instructions. Gathers and scatters are grouped by the order of their arguments.

    VendorModule = &["core::core_arch"],
    Prefetch = &["core::arch::x86_64::_mm_prefetch"],
    GatherBaseFirst = &["core::arch::x86_64::_mm{,256}_{i32,i64}gather_{epi32,epi64,ps,pd}"],
    GatherMaskLast = &["core::arch::x86_64::_mm{,256}_mask_{i32,i64}gather_{epi32,epi64,ps,pd}"],
    GatherBaseLast = &[
        "core::arch::x86_64::_mm512_{i32,i64}gather_{epi32,epi64,ps,pd}",
        "core::arch::x86_64::_mm512_i32logather_{epi64,pd}",
    ],
    GatherMaskSecond = &[
        "core::arch::x86_64::_mm{_mmask,256_mmask,512_mask}_{i32,i64}gather_{epi32,epi64,ps,pd}",
        "core::arch::x86_64::_mm512_mask_i32logather_{epi64,pd}",
    ],
    Scatter = &[
        "core::arch::x86_64::_mm{,256,512}_{i32,i64}scatter_{epi32,epi64,ps,pd}",
        "core::arch::x86_64::_mm512_i32loscatter_{epi64,pd}",
    ],
    MaskedScatter = &[
        "core::arch::x86_64::_mm{,256,512}_mask_{i32,i64}scatter_{epi32,epi64,ps,pd}",
        "core::arch::x86_64::_mm512_mask_i32loscatter_{epi64,pd}",
    ],

    // What only `flow` and `slice` know.

    /// The link step matches these by name, so the lists stand where both can read them.
    Input = INPUT,
    ReadVariable = dependence::READ_VARIABLE,
    Print = dependence::PRINT,
    StandardStream = dependence::STANDARD_STREAMS,
    Panic = dependence::PANIC,
    Unwrap = dependence::UNWRAP,
    UnwrapFailed = dependence::UNWRAP_FAILED,
    Any = &["core::any::Any"],
    Map = &["core::iter::Map"],
    LocalKey = &["std::thread::LocalKey"],
    SliceIndex = &["core::slice::SliceIndex"],
    Swap = &["core::mem::swap"],
    WrappingAdd = &["{u,i}{8,16,32,64,128,size}::wrapping_add"],
    WrappingSub = &["{u,i}{8,16,32,64,128,size}::wrapping_sub"],
    Range = &["core::{ops,range}::{Range,RangeFrom,RangeInclusive,RangeToInclusive}", "core::ops::RangeTo"],
    Describing = &["core::{error::Error,fmt::Debug,fmt::Display}"],
    Wrapper = &["alloc::boxed::Box", "core::pin::Pin", "core::mem::{MaybeUninit,ManuallyDrop,MaybeDangling}"],
    SharedPointer = &["alloc::{rc::Rc,rc::Weak,sync::Arc,sync::Weak}", "core::ptr::NonNull"],
    /// Safe functions that read a value of any type.
    SeesInside = &["core::mem::{discriminant,size_of_val}"],
    /// Bounds that give no way to read a value.
    BlindBound = &["core::marker::{Sized,MetaSized,Copy,Send,Sync}", "core::{clone::Clone,default::Default}"],
    /// Iterators that hand on their elements unread, or read only by a closure.
    CarryingIterator = &[
        "core::iter::{Cloned,Copied,Enumerate,Filter,Fuse,Inspect,Rev}",
        "core::iter::{Skip,SkipWhile,StepBy,Take,TakeWhile}",
    ],
    ElementIterator = &[
        "core::{slice::Iter,array::IntoIter}",
        "core::{option,result}::{Iter,IntoIter}",
        "alloc::vec::IntoIter",
        "alloc::collections::{vec_deque,binary_heap,linked_list,btree_map,btree_set}::{Iter,IntoIter}",
        "std::{collections::hash_map,collections::hash_set,sync::mpsc}::{Iter,IntoIter}",
        "std::path::Iter",
    ],
    /// Their methods only take values apart and put them together, but for the next row's.
    SmallEnum = &["core::{option::Option,result::Result}"],
    LargeEnumMethod = &[
        "core::fmt::Debug::fmt",
        "core::iter::{FromIterator::from_iter,Sum::sum,Product::product}",
        "core::option::Option::as_slice",
    ],
    SmallFunction = &["core::mem::{replace,take}"],
    MakeMap = &["core::iter::Iterator::map"],
    CallThroughReference = &["core::ops::{Fn::call,FnMut::call_mut}"],
    Clear = &[
        "{alloc::vec::Vec,alloc::string::String,std::path::PathBuf,std::ffi::OsString}::clear",
        "std::collections::{VecDeque,BinaryHeap,LinkedList,BTreeMap,BTreeSet,HashMap,HashSet}::clear",
    ],
    Capacity = &[
        "{alloc::vec::Vec,alloc::string::String,std::path::PathBuf,std::ffi::OsString}::capacity",
        "std::collections::{VecDeque,BinaryHeap,HashMap,HashSet}::capacity",
        "alloc::vec::Vec::spare_capacity_mut",
    ],
    /// These return their argument, in a type that has the same leaves.
    Identity = &[
        "core::pin::Pin::{new,new_unchecked,get_mut,get_unchecked_mut,into_inner,into_inner_unchecked}",
        "alloc::boxed::Box::pin",
        "core::future::IntoFuture::into_future",
    ],
    Pin = &["core::pin::Pin"],
    PollFuture = &["core::future::Future::poll"],
    /// It passes through every future, and holds nothing of the program's but a waker.
    TaskContext = &["core::task::Context"],
    AtomicCell = &["core::sync::atomic::Atomic"],
    ResultType = &["core::result::Result"],

    // For `flow`: text and where it goes.

    DebugTrait = &["core::fmt::Debug"],
    FormatTrait = &["core::fmt::{Debug,Display,Binary,Octal,LowerHex,UpperHex,LowerExp,UpperExp}"],
    /// Their text leaves out the value that they hold.
    ShowsNothing = &["std::sync::{PoisonError,TryLockError,mpsc::SendError,mpsc::TrySendError}"],
    FormatArgument = &["core::fmt::rt::Argument"],
    WriteMacro = &["core::{write,writeln}"],
    WriteToStream = &["std::io::Write::{write,write_all,write_fmt,write_vectored}"],
    WriteFormatted = &["std::io::Write::write_fmt"],
    CopyToStream = &["std::io::copy"],
    MemoryWriter = &["alloc::{vec::Vec,collections::VecDeque}", "std::io::{Cursor,Sink,Empty}"],

    // For `flow`: pairs, whose halves std keeps apart.

    Zip = &["core::iter::Zip"],
    Enumerate = &["core::iter::Enumerate"],
    MakePairs = &["core::iter::{zip,Iterator::zip,Iterator::enumerate}"],
    IntoIter = &["core::iter::IntoIterator::into_iter"],
    Yielded = &["core::iter::IntoIterator::Item"],
    /// Their first two parameters are a key and a value.
    KeysAndValues = &[
        "std::collections::{HashMap,BTreeMap}",
        "std::collections::{hash_map,btree_map}::{Iter,IterMut,IntoIter,Entry,OccupiedEntry,VacantEntry}",
        "std::collections::{hash_map::Drain,btree_map::Range,btree_map::RangeMut}",
    ],
    KeysOnly = &["std::collections::{hash_map,btree_map}::{Keys,IntoKeys}"],
    ValuesOnly = &["std::collections::{hash_map,btree_map}::{Values,ValuesMut,IntoValues}"],
    /// These move items or show them to a closure, and never read one.
    Conveying = &[
        "core::iter::Iterator::{next,nth,last,count,size_hint,by_ref,rev,chain,fuse,peekable,step_by,skip,take}",
        "core::iter::Iterator::{for_each,try_for_each,fold,try_fold,reduce,all,any,find,find_map,position}",
        "core::iter::Iterator::{filter,filter_map,flat_map,map_while,skip_while,take_while,inspect,min_by,max_by}",
        "core::iter::DoubleEndedIterator::{next_back,nth_back,rfold,rfind}",
        "core::iter::{ExactSizeIterator::len,IntoIterator::into_iter,Peekable::peek}",
    ],
    /// The last argument gives the items. They go to the first of two arguments, or else to the result.
    Collecting = &["core::iter::{Iterator::collect,FromIterator::from_iter,Extend::extend}"],
    Convert = &["core::convert::From::from"],
    List = &["alloc::{vec::Vec,boxed::Box,collections::VecDeque,collections::LinkedList}"],
    /// What a map may do with a key.
    Comparing = &[
        "core::cmp::{Eq,PartialEq,Ord,PartialOrd}",
        "core::{hash::Hash,hash::Hasher,hash::BuildHasher,borrow::Borrow}",
    ],

    // For `flow`: what unsafe functions take on trust.

    /// The length of the first argument.
    TrustsLength = &[
        "{slice,str}::{get_unchecked,get_unchecked_mut}",
        "slice::{split_at_unchecked,split_at_mut_unchecked,get_disjoint_unchecked_mut}",
        "slice::{as_chunks_unchecked,as_chunks_unchecked_mut}",
        "str::{slice_unchecked,slice_mut_unchecked}",
        "alloc::vec::Vec::set_len",
    ],
    TrustsVariant = &[
        "core::{option::Option,result::Result}::unwrap_unchecked",
        "core::result::Result::unwrap_err_unchecked",
    ],
    TrustsContents = &[
        "{str,core::str}::from_utf8_unchecked{,_mut}",
        "alloc::{str::from_boxed_utf8_unchecked,string::String::from_utf8_unchecked}",
        "{char,core::char}::from_u32_unchecked",
        "core::ffi::CStr::{from_bytes_with_nul_unchecked,from_ptr}",
        "alloc::ffi::CString::{from_vec_unchecked,from_vec_with_nul_unchecked}",
        "std::ffi::{OsStr,OsString}::from_encoded_bytes_unchecked",
        "core::{num::NonZero::new_unchecked,hint::assert_unchecked}",
        "{u,i}{8,16,32,64,128,size}::unchecked_{add,sub,mul,shl,shr}",
        "i{8,16,32,64,128,size}::unchecked_neg",
        "{f32,f64}::to_int_unchecked",
    ],
    Unreachable = &["core::hint::unreachable_unchecked"],
}
